import { createPrivateKey } from 'node:crypto';
import { Failure } from '../../../shared/failure.ts';
import type { AcmeAuthorization } from '../acme/authorization.ts';
import { AcmeClient } from '../acme/client.ts';
import { AcmeOrder } from '../acme/order.ts';
import { checkIssued } from '../issued.ts';
import { logIn } from '../oidc/login.ts';
import { generateKey, type KeyType, keyTypeOf } from '../x509/keys.ts';
import { labelOf } from './backend.ts';
import { fetchAccessToken } from './device-proof.ts';
import type { Session } from './session.ts';
import type { Subject } from './subject.ts';
import { explainRefusal, loginFor } from './user-proof.ts';

interface Issuance {
  session: Session;
  subject: Subject;
  directory: string;
  oidcClientId?: string;
  /** Shows no login page. */
  silent: boolean;
}

/** The types that a backend's signing key can have, the most common first. */
const BACKEND_KEY_TYPES: KeyType[] = ['P-256', 'Ed25519', 'P-384', 'P-521'];

/**
 * Orders a Wire certificate, and returns its checked chain. The proof's key must be of the same
 * type as the backend's, which is not published. Wire's own clients use the cipher suite's type,
 * so that is tried first.
 */
export async function issue(issuance: Issuance): Promise<string[]> {
  const suiteType = keyTypeOf(createPrivateKey(issuance.subject.device.key)) ?? 'P-256';
  let refusal: unknown;
  for (const type of new Set([suiteType, ...BACKEND_KEY_TYPES])) {
    try {
      return await issueWith(type, issuance);
    } catch (error) {
      if (labelOf(error) !== 'invalid-backend-keys') throw error;
      refusal = error;
    }
  }
  throw refusal;
}

// Each order uses a new account, since step-ca attaches a proof to the account's newest order.
async function issueWith(accountKey: KeyType, issuance: Issuance): Promise<string[]> {
  const { session, subject, directory, oidcClientId, silent } = issuance;
  const { network, dialogue, trust } = session.context;
  const key = await generateKey(accountKey);
  const client = await AcmeClient.connect(network, directory, key, dialogue.signal);
  await client.openAccount({ termsOfServiceAgreed: true });
  const order = await AcmeOrder.place(client, { identifiers: subject.identifiers() });
  const authorizations = await order.pendingAuthorizations();
  const [device, deviceChallenge] = challengeOf(authorizations, 'wire-dpop-01');
  const [user, userChallenge] = challengeOf(authorizations, 'wire-oidc-01');
  const request = loginFor(userChallenge, client.keyAuthorization(userChallenge), oidcClientId);

  // Do the device challenge first, so that the user does not log in for an order that will fail.
  const token = await fetchAccessToken(session, subject, deviceChallenge, client.signer);
  await device.answer(deviceChallenge, { access_token: token }).catch(reword(deviceRefused));

  const text = silent ? 'Checking your login in the browser' : 'Confirm who you are in the browser';
  dialogue.report({ stage: 'browser', text });
  const login = await logIn(network, dialogue, { ...request, silent });
  dialogue.report({ stage: 'certificate', text: 'Getting your certificate' });
  await user
    .answer(userChallenge, { id_token: login.idToken })
    .catch(reword((details) => explainRefusal(login, subject.member, details)));

  const chain = await order.finalize(await subject.csr());
  subject.check(checkIssued({ key: subject.device.key, chain }, trust));
  return chain;
}

function challengeOf(authorizations: AcmeAuthorization[], type: string) {
  for (const authorization of authorizations) {
    const challenge = authorization.body.challenges.find((each) => each.type === type);
    if (challenge) return [authorization, challenge] as const;
  }
  throw new Failure('wire.settings-missing', 'The certificate authority is not set up for Wire.', {
    details: `It offers no ${type} challenge`,
  });
}

function reword(explain: (details?: string) => Failure) {
  return (thrown: unknown): never => {
    const failure = Failure.from(thrown);
    throw failure.code === 'ca.challenge-refused' ? explain(failure.details) : failure;
  };
}

function deviceRefused(details?: string): Failure {
  return new Failure(
    'ca.challenge-refused',
    "The certificate authority did not accept Wire's token for this device.",
    {
      details,
      next: "Ask your administrator to check that the authority has Wire's public key, and that their clocks agree.",
    },
  );
}
