import { beforeEach, describe, expect, test, vi } from 'vitest';
import { HANG_UP, json } from '../../demo/http.ts';
import { rollAcmeKey } from '../../electron/app/acme/account.ts';
import { revoke } from '../../electron/app/enrollment/revoke.ts';
import { chainIn, checkIssued } from '../../electron/identity/issued.ts';
import { acmeFixture } from '../support/acme-fixture.ts';
import { currentChain, userWithoutLogin } from '../support/acme.ts';
import { scratchFolder } from '../support/cli.ts';
import { failureOf } from '../support/enrollment.ts';
import { inDays, issue, issueChain } from '../support/pki.ts';
import { problem } from '../support/scripted-ca.ts';

// The ways in which real authorities differ from Pebble.

const pauses = vi.hoisted(() => []);
vi.mock('node:timers/promises', async (original) => ({
  ...(await original()),
  setTimeout: (ms) => Promise.resolve(void pauses.push(ms)),
}));
beforeEach(() => void pauses.splice(0));

const UNREACHABLE = { type: 'urn:ietf:params:acme:error:connection' };
const A_DAY = { 'retry-after': '86400' };

/**
 * An authority with challenges. `onResponse` sees the authorization whenever its challenge is
 * answered, and may change it or return a reply. It refuses to show a challenge on its own.
 */
async function challenging(onResponse, { headers, reuse } = {}) {
  const fixture = await acmeFixture({ setup: { webRoot: scratchFolder() } });
  const { ca } = fixture;
  const authorizations = [];
  function authorizationOf({ id }) {
    const reused = reuse && authorizations.findLast(({ status }) => status === 'pending');
    const url = `${ca.url}/challenge/${id}`;
    return (authorizations[id] ??= reused || {
      status: 'pending',
      identifier: { type: 'dns', value: 'host.example' },
      challenges: [{ type: 'http-01', token: 'abc', status: 'pending', url }],
    });
  }
  ca.script.authorization = (call) =>
    json(200, Object.assign(authorizationOf(call), call.payload), headers);
  ca.script.challenge = (call) => {
    if (!call.payload) return problem(405, 'malformed');
    const authorization = authorizationOf(call);
    const [challenge] = authorization.challenges;
    return onResponse(authorization, challenge, call) ?? json(200, challenge, headers);
  };
  ca.script.order = (call) => {
    call.order.read = authorizationOf(call).status === 'valid';
  };
  return { ...fixture, authorizations };
}

const change = (target, fields) => void Object.assign(target, fields);

/** Changes the usual reply for a resource. */
const rewriting = (edit) => async (_, usual) => {
  const reply = await usual();
  return { ...reply, body: JSON.stringify(edit(JSON.parse(reply.body))) };
};

describe('validation', () => {
  test.each([
    ['updates only the authorization', (found) => change(found, { status: 'valid' })],
    ['then lists no challenges', (found) => change(found, { status: 'valid', challenges: null })],
    ['answers with no body', (found) => (change(found, { status: 'valid' }), { status: 200 })],
    [
      'loses its reply, and refuses a second response',
      (found) =>
        found.status === 'valid'
          ? problem(400, 'malformed')
          : (change(found, { status: 'valid' }), { status: 504 }),
    ],
  ])('succeeds where the authority %s', async (_, onResponse) => {
    const { enrolling } = await challenging(onResponse);
    expect((await enrolling()).name).toBe('Host');
  });

  test('is noticed within seconds, though the authority asked for a day', async () => {
    const { ca, enrolling, authorizations } = await challenging(
      (found, challenge) => {
        change(found, { status: 'processing' });
        change(challenge, { status: 'processing', error: {} });
      },
      { headers: A_DAY },
    );
    const { authorization } = ca.script;
    ca.script.authorization = (call) => {
      if (pauses.length === 3) change(authorizations[0], { status: 'valid' });
      return authorization(call);
    };
    await enrolling();
    expect(pauses).toEqual([250, 500, 1000]);
  });

  test.each([
    [{ status: 'invalid' }, { error: UNREACHABLE }, /^http-01: connection$/],
    [{}, { status: 'invalid' }, /no reason given/],
    [{ status: 'expired' }, {}, /"expired"/],
    [{ status: 'quarantined' }, {}, /"quarantined"/],
  ])('that ends as %j, %j fails, and the next run orders anew', async (outer, inner, details) => {
    const { ca, enrolling } = await challenging((found, challenge, { id }) => {
      change(found, id === '0' ? outer : { status: 'valid' });
      if (id === '0') change(challenge, inner);
    });
    expect(await failureOf(enrolling())).toMatchObject({
      code: 'ca.challenge-refused',
      details: expect.stringMatching(details),
    });
    await enrolling();
    expect(ca.callsTo('challenge').map(({ id }) => id)).toEqual(['0', '1']);
  });

  test('reports a refused response, and does not wait for it', async () => {
    const { enrolling } = await challenging(() => problem(403, 'unauthorized', { detail: 'No' }));
    expect((await failureOf(enrolling())).message).toContain('refused the request: No.');
    expect(pauses).toEqual([]);
  });
});

describe('a failed proof that stays processing for a day', () => {
  async function stuck({ error, onRepeat, reuse }) {
    const firewall = { isOpen: false };
    const fixture = await challenging(
      (found, challenge) => {
        if (challenge.status === 'processing' && onRepeat !== 'retries') return onRepeat;
        if (firewall.isOpen) return change(found, { status: 'valid' });
        return change(challenge, { status: 'processing', error });
      },
      { headers: A_DAY, reuse },
    );
    return { ...fixture, firewall, failure: await failureOf(fixture.enrolling()) };
  }

  test.each([
    ['tries again', { onRepeat: 'retries' }, 1],
    ['ignores a second response', {}, 2],
    ['refuses a second response', { onRepeat: problem(400, 'malformed') }, 2],
    ['would reuse the authorization', { reuse: true }, 2],
  ])('passes on the next run, where the authority %s', async (_, how, orders) => {
    const { ca, enrolling, firewall } = await stuck(how);
    firewall.isOpen = true;
    expect((await enrolling()).name).toBe('Host');
    expect(ca.callsTo('newOrder')).toHaveLength(orders);
  });

  test("gives the authority's reason, and costs one order a run", async () => {
    const { ca, enrolling, failure } = await stuck({ error: UNREACHABLE });
    expect(failure.message).toMatch(/^host.example could not be .* could not reach this machine/);
    expect((await failureOf(enrolling())).message).toBe(failure.message);
    expect(ca.callsTo('newOrder')).toHaveLength(2);
  });

  test('is not called refused if the authority gave no reason', async () => {
    expect((await stuck({ error: {} })).failure.code).toBe('ca.unavailable');
  });
});

test('a failed proof that stays pending, however often it is answered, is ordered anew', async () => {
  const { ca, enrolling } = await challenging(
    (found, challenge, { id }) =>
      id === '0' ? change(challenge, { error: UNREACHABLE }) : change(found, { status: 'valid' }),
    { reuse: true },
  );
  expect((await failureOf(enrolling())).code).toBe('ca.challenge-refused');
  expect((await enrolling()).name).toBe('Host');
  expect(ca.callsTo('newOrder')).toHaveLength(2);
});

test.each([
  [{ certificate: null }, 2],
  [{ status: 'processing' }, 1],
])('an order that stays at %j has cost %i orders after two runs', async (fields, orders) => {
  const { ca, enrolling } = await acmeFixture();
  const stay = rewriting((order) => (order.status === 'valid' ? { ...order, ...fields } : order));
  ca.script.finalize = ca.script.order = async (call, usual) =>
    call.id === '0' ? { ...(await stay(call, usual)), headers: A_DAY } : undefined;
  expect((await failureOf(enrolling())).code).toBe('ca.unavailable');
  const isEnrolled = await enrolling().then(
    () => true,
    () => false,
  );
  expect([ca.callsTo('newOrder').length, isEnrolled]).toEqual([orders, orders === 2]);
});

describe('a transient failure', () => {
  const failOnce = (ca, resource, reply) => {
    ca.script[resource] = () => (ca.callsTo(resource).length === 1 ? reply : undefined);
  };

  test.each([
    'directory',
    'nonce',
    'newAccount',
    'newOrder',
    'authorization',
    'order',
    'finalize',
    'certificate',
  ])('at %s is retried', async (resource) => {
    for (const reply of [{ status: 504, body: '<h1>Gateway Timeout</h1>' }, HANG_UP]) {
      const { ca, enrolling } = await acmeFixture();
      failOnce(ca, resource, reply);
      expect((await enrolling()).name).toBe('Host');
    }
  });

  test.each([429, 503])('with status %i waits for a short Retry-After', async (status) => {
    const { ca, enrolling } = await acmeFixture();
    failOnce(ca, 'newOrder', problem(status, 'rateLimited', {}, { 'retry-after': '3' }));
    await enrolling();
    expect(pauses).toEqual([3000]);
  });

  test.each([
    [{}, 3],
    [{ 'retry-after': '60' }, 1],
  ])('that lasts, with the headers %j, gets %i tries', async (headers, tries) => {
    const { ca, enrolling } = await acmeFixture();
    ca.script.nonce = () => ({ status: 503, headers });
    expect((await failureOf(enrolling())).code).toBe('ca.unavailable');
    expect(ca.callsTo('nonce')).toHaveLength(tries);
  });

  test('that lasts, with status 408, does not cost the issued certificate', async () => {
    const { ca, enrolling } = await acmeFixture();
    ca.script.certificate = () => ({ status: 408 });
    await failureOf(enrolling());
    await failureOf(enrolling());
    delete ca.script.certificate;
    await enrolling();
    expect(ca.callsTo('newOrder')).toHaveLength(1);
  });

  test('does not repeat a finalization that took effect', async () => {
    const { ca, enrolling } = await acmeFixture();
    ca.script.finalize = async (_, usual) => (await usual(), { status: 504 });
    await enrolling();
    expect(ca.callsTo('finalize')).toHaveLength(1);
  });

  test('does not repeat a key change', async () => {
    const { ca, profile } = await acmeFixture({ enrolled: true });
    failOnce(ca, 'keyChange', { status: 504 });
    await failureOf(rollAcmeKey(profile, userWithoutLogin()));
    expect(ca.callsTo('keyChange')).toHaveLength(1);
  });

  test('includes an order that is not ready after all', async () => {
    const { ca, enrolling } = await acmeFixture();
    failOnce(ca, 'finalize', problem(403, 'orderNotReady'));
    expect((await enrolling()).name).toBe('Host');
  });
});

describe('fields that are null, absent or unknown', () => {
  test.each([null, '', {}])('are unset in an order, written as %j', async (unset) => {
    const { ca, enrolling } = await acmeFixture();
    ca.script.newOrder = ca.script.order = rewriting((order) => ({
      certificate: unset,
      error: unset,
      ...order,
    }));
    ca.script.finalize = rewriting(({ status, certificate }) => ({ status, certificate }));
    expect((await enrolling()).name).toBe('Host');
  });

  test('a valid order is polled until it names its certificate', async () => {
    const { ca, enrolling } = await acmeFixture();
    ca.script.finalize = ca.script.order = rewriting((order) =>
      pauses.length < 5 ? { ...order, certificate: null } : order,
    );
    expect((await enrolling()).name).toBe('Host');
  });

  test('a challenge of another kind is ignored, and one with no status is pending', async () => {
    const { ca, enrolling } = await challenging((found) => change(found, { status: 'valid' }));
    const { authorization } = ca.script;
    const edit = rewriting(({ challenges: [{ type, url, token }], ...rest }) => ({
      ...rest,
      challenges: [{ type: 'new-01', token: null }, null, { type, url, token, target: null }],
    }));
    ca.script.authorization = (call) => edit(call, () => authorization(call));
    expect((await enrolling()).name).toBe('Host');
  });

  test('a problem with null fields keeps its type', async () => {
    const { ca, enrolling } = await acmeFixture();
    const nulls = { detail: null, identifier: null, instance: null, subproblems: null };
    ca.script.newOrder = () => problem(400, 'rejectedIdentifier', nulls);
    expect((await failureOf(enrolling())).message).toContain('will not issue for that name');
  });

  test('a directory without revokeCert enrolls, and says that it cannot revoke', async () => {
    const directory = { revokeCert: null, meta: { profiles: [], termsOfService: '' } };
    const { profile } = await acmeFixture({ directory, enrolled: true });
    const { message } = await failureOf(revoke(profile, userWithoutLogin(), 'superseded'));
    expect(message).toContain('does not offer to revoke');
  });

  test('an unknown status of an order is named, and never taken for success', async () => {
    const { ca, enrolling } = await acmeFixture();
    ca.script.order = rewriting((order) => ({ ...order, status: 'withheld' }));
    expect((await failureOf(enrolling())).details).toContain('"withheld"');
  });
});

test.each([
  ['is gone', problem(404, 'malformed')],
  ['cannot be read', { status: 200, body: '<html>' }],
])('an order whose certificate %s is replaced by the next run', async (_, reply) => {
  const { ca, enrolling } = await acmeFixture();
  ca.script.certificate = ({ id }) => (id === '0' ? reply : undefined);
  await failureOf(enrolling());
  expect((await enrolling()).name).toBe('Host');
});

describe('a chain', async () => {
  const { leaf, intermediate } = await issueChain();
  const other = await issue('Other Root', { ca: true });
  const pems = [...leaf.chain, other.pem];

  test.each(['021', '210', '102', '00112', '0312', '0123'])(
    'sent as %s is put in order',
    (order) => {
      expect(chainIn([...order].map((index) => pems[index]).join(''))).toEqual(leaf.chain);
    },
  );

  test.each(['012', '021', '2130', '01234'])(
    'sent as %s during a change of root still leads to both roots',
    async (order) => {
      const newRoot = await issue('New Root', { ca: true });
      const cross = await issue('Test Intermediate', {
        ca: true,
        issuer: newRoot,
        keys: intermediate.keys,
        notAfter: inDays(900),
      });
      const sent = [pems[0], pems[1], cross.pem, pems[2], newRoot.pem];
      const chain = chainIn([...order].map((index) => sent[index]).join(''));
      expect(chain).toHaveLength(order.length);
      const identity = { key: leaf.key, chain };
      for (const root of [pems[2], newRoot.pem, chain.at(-1)])
        expect(checkIssued(identity, [root]).pem).toBe(leaf.pem);
    },
  );

  test('is stored in order', async () => {
    const { ca, profile, enrolling } = await acmeFixture();
    ca.certificate = { issuer: intermediate };
    ca.script.certificate = ({ order }) => ({
      status: 200,
      body: order.chain.replace(pems[1], '') + pems[1],
    });
    await enrolling();
    expect((await currentChain(profile)).slice(1).map(String)).toEqual(leaf.chain.slice(1));
  });

  test("that lacks the leaf's issuer is refused", async () => {
    const { ca, enrolling } = await acmeFixture();
    ca.certificate = { issuer: intermediate };
    ca.script.certificate = ({ order }) => ({
      status: 200,
      body: order.chain.replace(pems[1], ''),
    });
    expect((await failureOf(enrolling())).code).toBe('ca.untrusted');
  });
});
