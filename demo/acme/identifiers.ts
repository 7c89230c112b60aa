import * as z from 'zod';
import { parseJson } from '../http.ts';
import { type Challenge, malformed, type Subject } from './model.ts';

const nonEmptyString = z.string().min(1);
const userValue = z.object({
  name: nonEmptyString,
  domain: nonEmptyString,
  handle: nonEmptyString,
});
const deviceValue = userValue.extend({
  'client-id': z.string().regex(/^wireapp:\/\/[^!@]+![^!@]+@[^@]+$/),
});

/** An order names exactly one user and one of their devices, each as JSON inside a string. */
export function readSubject(identifiers: Challenge['identifier'][]): Subject {
  const valueOf = (wanted: string) =>
    parseJson(identifiers.find(({ type }) => type === wanted)?.value ?? '');
  const user = userValue.safeParse(valueOf('wireapp-user')).data;
  const device = deviceValue.safeParse(valueOf('wireapp-device')).data;
  if (identifiers.length !== 2 || !user || !device) {
    throw malformed('expected exactly one valid Wire UserID and one valid Wire DeviceID');
  }
  for (const field of ['name', 'domain', 'handle'] as const) {
    if (user[field] !== device[field]) throw malformed(`UserID and DeviceID ${field} differ`);
  }
  const { name, domain, handle } = user;
  return { name, domain, handleUri: handle, clientUri: device['client-id'] };
}

export const deviceIdOf = ({ clientUri }: Subject) => /!([^@]+)@/.exec(clientUri)?.[1] ?? '';
