import { expect, test } from 'vitest';
import { CTRL_C } from '../support/terminal.ts';
import { writeExampleFiles } from './manual/files.ts';
import { newReader, terminalAndKeychain } from './manual/reader.ts';
import { describeWith } from './servers/server.ts';

await describeWith([terminalAndKeychain], 'in a real terminal', () => {
  async function readerWith(...replies) {
    const reader = await newReader();
    await writeExampleFiles(reader);
    reader.replies.push(...replies);
    return reader;
  }

  test('Enter alone agrees to nothing', async () => {
    const reader = await readerWith([/\[y\/N\] $/, () => '\n']);
    await reader.type('! lanyard profile add rivers.json');
    expect(reader.output).toContain('Cancelled');
    await reader.type('lanyard profile list --json');
    expect(reader.output).toContain('[]');
  });

  test.each([
    ['Ctrl-C', `half${CTRL_C}`],
    ['Ctrl-D', '\x04'],
  ])('%s at a password cancels, and the terminal shows typing again', async (_, keys) => {
    const reader = await readerWith([/Password: $/, () => keys]);
    await reader.type('lanyard profile add rivers.json', '! lanyard enroll');
    expect(reader.output).toMatch(/Password: \n[^]*Cancelled/);
    expect(reader.output.match(/Sign in to Wire/g)).toHaveLength(1);
    await reader.type('stty -a');
    expect(reader.output).toMatch(/ icanon .* echo /);
    expect(reader.org.wire.clientsOf(reader.org.users.mira).size).toBe(0);
  });

  test('a mistyped password for a file is asked for again', async () => {
    const typed = ['one', 'other', 'right', 'right', 'wrong', 'right'];
    const reader = await readerWith();
    await reader.type('lanyard profile add rivers.json', 'lanyard enroll');
    reader.replies.push([/Password( again)?: $/, () => `${typed.shift()}\n`]);
    await reader.type('lanyard cert export --format p12 --out new.p12 --yes');
    expect(reader.output).toMatch(/The two passwords differ\. Try again\.\nPassword: [^]*Wrote/);
    await reader.type('lanyard cert inspect new.p12 --brief');
    expect(reader.output).toMatch(/The password is wrong\. Try again\.\nPassword: [^]*Mira Kovač/);
  });

  test('with no browser, a login is finished by pasting its last address', async () => {
    const reader = await readerWith();
    const paste = async ([, url]) =>
      `${await reader.org.signIn(url, undefined, { follow: false })}\n`;
    reader.replies.push([/in a browser:\n(\S+)\n[^]*here: $/, paste]);
    await reader.type('lanyard profile add rivers.json', 'BROWSER= lanyard enroll');
    await reader.type('lanyard cert show --brief');
    expect(reader.output).toContain('Mira Kovač');
  });
});
