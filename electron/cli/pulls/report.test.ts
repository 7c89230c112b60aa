import { expect, test } from 'vitest';
import { reportLines } from './report.ts';

const tally = { records: 3, files: 0, bytes: 30 };
const product = (name, outcome) => ({ ...tally, producer: 'Rivers', name, outcome, notices: [] });

test.each([
  [{ outcome: 'live' }, 'Caught up, and more keeps coming'],
  [{ outcome: 'empty' }, 'Nothing sent yet'],
  [{ outcome: 'unconfirmed' }, 'Not confirmed'],
  [{ outcome: 'caught-up', endedByWait: true }, 'No more came during the wait'],
])('%o is not called up to date', (ending, label) => {
  const products = [{ ...product('Rain'), ...ending }];
  expect(reportLines({ ...tally, products, destination: 'data' })[0]).toMatch(
    new RegExp(`${label}$`),
  );
});

test.each([
  [false, /Up to date$/],
  [true, /Checked$/],
])('only a pull that writes calls a product up to date (dry run: %s)', (dryRun, outcome) => {
  const products = [product('Rain', 'caught-up')];
  expect(reportLines({ ...tally, products, destination: 'data', dryRun })[0]).toMatch(outcome);
});
