import { expect, test, vi } from 'vitest';
import { runWizard } from './wizard.ts';

vi.mock('./output.ts');

test('asks only what applies and was not given, and again after an invalid answer', async () => {
  const script = [
    ['How devices get a certificate', 'acme'],
    ['Address of the ACME directory', 'http://ca.example'],
    ['Address of the ACME directory', 'https://ca.example'],
    ['Host names', '*.a.example'],
    ['How the names are proved', 'http-01'],
    ['Host names', '*.a.example'],
    ['How the names are proved', 'dns-01'],
    ['Email addresses for notices', ''],
    ['Where the data is', 'none'],
  ];
  async function ask({ title }) {
    const [expected, answer] = script.shift();
    expect(title).toBe(expected);
    return { answer };
  }
  const draft = await runWizard({ name: 'Rivers', keyType: 'RSA' }, { ask });
  expect(draft).toMatchObject({
    name: 'Rivers',
    directory: 'https://ca.example',
    challenge: 'dns-01',
  });
  expect(script).toEqual([]);
});
