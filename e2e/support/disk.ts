import callbacks from 'node:fs';
import fs from 'node:fs/promises';
import { syncBuiltinESMExports } from 'node:module';
import { basename } from 'node:path';
import { onTestFinished } from 'vitest';

/**
 * Returns a list that records each sync, link and rename as it completes, by base name. A test
 * cannot cut the power, and a kill loses no unsynced data, so only the order of these steps can be
 * checked.
 */
export function watchDisk() {
  const steps = [];
  const note = (step, path) => steps.push(`${step} ${basename(path)}`);
  const replace = (target, name, wrap) => {
    const original = target[name];
    target[name] = wrap(original.bind(target));
    onTestFinished(() => {
      target[name] = original;
      syncBuiltinESMExports();
    });
  };

  replace(fs, 'open', (open) => async (path, ...rest) => {
    const file = await open(path, ...rest);
    for (const name of ['sync', 'datasync']) {
      replace(file, name, (sync) => () => sync().then(() => note('sync', path)));
    }
    return file;
  });
  for (const name of ['link', 'rename']) {
    replace(
      fs,
      name,
      (operation) => (from, to) => operation(from, to).then(() => note('name', to)),
    );
  }

  const paths = new Map();
  const intercept =
    (onDone) =>
    (original) =>
    (...args) => {
      const done = args.pop();
      original(...args, (error, result) => {
        if (!error) onDone(args, result);
        done(error, result);
      });
    };
  replace(
    callbacks,
    'open',
    intercept(([path], descriptor) => paths.set(descriptor, path)),
  );
  replace(
    callbacks,
    'fsync',
    intercept(([descriptor]) => note('sync', paths.get(descriptor))),
  );
  replace(
    callbacks,
    'rename',
    intercept(([, to]) => note('name', to)),
  );
  syncBuiltinESMExports();
  return steps;
}
