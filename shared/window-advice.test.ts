import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { Failure, failureKinds } from './failure.ts';
import { setProxyLogin, setSourceSecret, specificAdvice } from './failures/specific-advice.ts';
import { windowAdvice } from './window-advice.ts';

const COMMAND_OR_FLAG = /(?<!\.)lanyard [a-z]|(^|[ (])--[a-z]/;

test('no advice in the window names a command or a flag', () => {
  const failures = [
    ...Object.keys(failureKinds).map((code) => new Failure(code, 'Failed.')),
    ...Object.values(specificAdvice).map(({ next }) => new Failure('usage', 'Failed.', { next })),
  ];
  expect(failures.filter(({ next }) => COMMAND_OR_FLAG.test(next)).length).toBeGreaterThan(40);
  const texts = failures.map((failure) => windowAdvice(failure).text);
  expect(texts.filter((text) => COMMAND_OR_FLAG.test(text))).toEqual([]);
});

test('no specific advice can be mistaken for other advice', () => {
  const all = [...Object.values(specificAdvice), ...Object.values(failureKinds)];
  for (const advice of Object.values(specificAdvice)) {
    expect(all.filter(({ next }) => next.startsWith(advice.next))).toEqual([advice]);
  }
});

test('a command that contains a value still has its button', () => {
  const proxy = new Failure('network.proxy', '', { next: setProxyLogin('http://proxy:3128') });
  expect(proxy.next).toMatch(/lanyard proxy set http:\/\/proxy:3128 --user NAME$/);
  expect(windowAdvice(proxy)).toEqual({
    text: 'Set the user name and password under Connection, in Settings.',
    remedy: 'open-connection',
  });
  const secret = new Failure('token.secret-missing', '', { next: setSourceSecret('Rivers') });
  expect(windowAdvice(secret).remedy).toBe('enter-secret');
});

test("advice written where a failure is thrown is shown as it is, with its code's button", () => {
  const failure = new Failure('network.proxy', '', { next: 'Ask for an HTTP proxy.' });
  expect(windowAdvice(failure)).toEqual({
    text: 'Ask for an HTTP proxy.',
    remedy: 'open-connection',
  });
});

test('JSON and stored files hold only the advice for the terminal', () => {
  const stored = JSON.parse(JSON.stringify(new Failure('wire.signed-out', 'Signed out.')));
  expect(Object.keys(stored)).toEqual(['code', 'message', 'next', 'handling']);
  expect(windowAdvice(stored)).toEqual({ text: 'Sign in again.', remedy: 'sign-in' });
});

test('code that serves both front ends writes no command or flag into its own advice', () => {
  const files = ['app', 'destinations', 'identity', 'platform', 'sources', 'transfer']
    .map((layer) => join(import.meta.dirname, '../electron', layer))
    .flatMap((folder) =>
      readdirSync(folder, { recursive: true }).map((name) => join(folder, name)),
    );
  const advice = [];
  for (const file of files.filter((name) => /(?<!\.test)\.ts$/.test(name))) {
    const source = ts.createSourceFile(file, readFileSync(file, 'utf8'), ts.ScriptTarget.Latest);
    const visit = (node) => {
      const isText = ts.isStringLiteral(node) || ts.isTemplateLiteralToken(node);
      // Advice is a sentence. A lone flag is an argument of a program, or the `flag` of a prompt.
      if (isText && /\w \w+ \w+ /.test(node.text)) advice.push(`${file}: ${node.text}`);
      ts.forEachChild(node, visit);
    };
    visit(source);
  }
  expect(advice.length).toBeGreaterThan(500);
  expect(advice.filter((text) => COMMAND_OR_FLAG.test(text))).toEqual([]);
});
