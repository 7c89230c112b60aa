import { beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { untilVisible } from './dns.ts';

// Authoritative servers listen on port 53, which a test cannot bind, so the resolver is mocked.
// `world.answers` maps "server type name" to an answer, or to an error code.
const world = vi.hoisted(() => ({ answers: {}, onPause: undefined }));
vi.mock('node:dns/promises', () => ({
  Resolver: class {
    server = 'usual';
    setServers = ([server]) => (this.server = server);
    ask = (type) => async (name) => {
      const answer = world.answers[`${this.server} ${type} ${name}`] ?? 'ENODATA';
      if (typeof answer === 'string') throw Object.assign(new Error(answer), { code: answer });
      return answer;
    };
    resolveTxt = this.ask('TXT');
    resolveCname = this.ask('CNAME');
    resolveNs = this.ask('NS');
    resolve4 = this.ask('A');
  },
}));
vi.mock('node:timers/promises', () => ({ setTimeout: async (ms) => world.onPause(ms) }));

const record = { name: '_acme-challenge.host.example', value: 'proof' };
const wait = () => untilVisible([record], undefined, new AbortController().signal);

beforeEach(() => {
  world.onPause = vi.fn(() => expect.unreachable());
  world.answers = {
    [`usual CNAME ${record.name}`]: ['host.proofs.example'],
    'usual NS proofs.example': ['a.example', 'b.example'],
    'usual A a.example': ['first'],
    'usual A b.example': ['second'],
    'first TXT host.proofs.example': [['other'], ['pro', 'of']],
  };
});

test("follows an alias, and waits for each of the zone's servers, whatever a cache says", async () => {
  world.onPause = vi.fn(() => (world.answers['second TXT host.proofs.example'] = [['proof']]));
  await wait();
  expect(world.onPause).toHaveBeenCalledOnce();
});

test('asks the usual resolver where a firewall hides the others', async () => {
  world.answers['first TXT host.proofs.example'] = 'ETIMEOUT';
  world.answers['second TXT host.proofs.example'] = 'ECONNREFUSED';
  world.answers['usual TXT host.proofs.example'] = [['proof']];
  await expect(wait()).resolves.toBeUndefined();
});

test('gives up after ten minutes, naming the record', async () => {
  vi.useFakeTimers({ toFake: ['Date'] });
  onTestFinished(() => vi.useRealTimers());
  world.onPause = (ms) => vi.setSystemTime(Date.now() + ms);
  await expect(wait()).rejects.toThrow(`${record.name} could not be seen after 10 minutes`);
});
