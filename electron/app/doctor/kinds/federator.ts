import { Failure } from '../../../../shared/failure.ts';
import { count } from '../../../../shared/format.ts';
import type { FederatorSettings } from '../../../../shared/profile/sources.ts';
import { using } from '../../../platform/network/network.ts';
import type { Listing } from '../../../sources/federator/configuration.ts';
import { type Access, Federator } from '../../../sources/federator/federator.ts';
import { requestToken } from '../../../sources/federator/login.ts';
import { accessOf } from '../../federator/access.ts';
import type { Exam } from '../exam.ts';
import { reach } from '../reach.ts';
import { sample } from '../sample.ts';
import { serverAt } from '../server.ts';

export async function examineFederator(exam: Exam, settings: FederatorSettings): Promise<void> {
  const { signal } = exam;
  const { auth } = settings;
  const access = accessOf(exam.profile, settings);
  const open = () => access.network('login', signal);

  const login = serverAt('Login service', auth.tokenUrl);
  const loggedIn =
    (await reach(exam, login, open)) &&
    (await exam.step(login.subject, 'token', async () => {
      const proof = await access.proof(signal);
      await using(await open(), (network) => requestToken(network, auth, proof, signal));
      return `Logged in as ${auth.clientId}.`;
    }));

  const node = serverAt('Management node', settings.managementNode);
  if (!(await reach(exam, node, open))) return;
  if (!loggedIn) {
    await exam.step(node.subject, 'grants', () => ({ skipped: 'It needs the login above.' }));
    return;
  }
  const source = new Federator(settings, access);
  try {
    const listings = await examineGrants(exam, node.subject, source, auth.clientId);
    for (const lane of new Set(listings.map(({ product }) => product.lane))) {
      const offered = listings.filter(({ product }) => product.lane === lane);
      await examineProducer(exam, source, access, offered);
    }
  } finally {
    source.close();
  }
}

async function examineGrants(exam: Exam, subject: string, source: Federator, clientId: string) {
  const asked = source.configuration(exam.signal);
  // Avoid an unhandled rejection: a step cancelled before it starts never awaits the promise.
  const answer = asked.catch(() => undefined);
  await exam.step(subject, 'grants', async () => {
    const { length } = (await asked).listings;
    if (length > 0) return `${count(length, 'product')} granted.`;
    throw new Failure(
      'producer.no-grant',
      `No product that can be pulled is granted to ${clientId}.`,
      {
        next: 'Ask your administrator for a grant, or to renew one that has lapsed.',
      },
    );
  });
  const { listings = [], problems = [] } = (await answer) ?? {};
  for (const warning of problems) await exam.step(subject, 'grants', () => ({ warning }));
  return listings;
}

/** Records and files are separate calls, so one product of each kind is tried. */
async function examineProducer(exam: Exam, source: Federator, access: Access, offered: Listing[]) {
  const [first] = offered;
  if (!first) return;
  const { producer } = first;
  const subject = `${producer.name} at ${producer.address}`;
  const open = () => access.network('producers', exam.signal);
  if (!(await reach(exam, { ...producer, subject, protocols: ['h2'] }, open))) return;
  for (const kind of ['records', 'files']) {
    const product = offered.find((each) => each.product.kind === kind)?.product;
    if (!product) continue;
    if (!(await exam.step(subject, 'producer', () => sample({ source, product }, exam.signal))))
      break;
  }
}
