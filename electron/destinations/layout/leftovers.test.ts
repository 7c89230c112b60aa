import { expect, test } from 'vitest';
import { Failure } from '../../../shared/failure.ts';
import { removeLeftover } from './leftovers.ts';

test('a missing permission to clean up is reported, unless the file may only be open', async () => {
  const denied = new Failure('destination.denied', 'May not abort uploads.');
  const remove = () => Promise.reject(denied);
  await expect(removeLeftover({ remove }, 'a')).rejects.toBe(denied);
  await expect(removeLeftover({ remove, deniesOpenFiles: true }, 'a')).resolves.toBeUndefined();
});
