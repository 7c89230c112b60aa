import type { AuthInfo, Certificate, Request, Session } from 'electron';
import { Failure } from '../../../shared/failure.ts';
import { Dialler, type NetworkSettings } from '../../platform/network/dialler.ts';
import { explainNetworkError } from '../../platform/network/explain.ts';
import { startRelay } from '../../platform/network/relay.ts';
import { loadSystemRoots } from '../../platform/system-roots.ts';
import { isTrustedServer } from './server-trust.ts';

/** Chromium accepts only a deny list. These are all of BoringSSL's suites below our TLS minimum. */
const WEAK_CIPHERS = [
  // RSA key exchange, which has no forward secrecy.
  0x000a, 0x002f, 0x0035, 0x009c, 0x009d,
  // CBC.
  0xc009, 0xc00a, 0xc013, 0xc014, 0xc023, 0xc027,
];
const UNKNOWN_ROOT = -202;
const VERDICT = { accept: 0, refuse: -2, useChromiumResult: -3 };

interface Route {
  /** Handles the `login` event. Gives credentials to the relay only, and declines anyone else. */
  logIn: (authInfo: AuthInfo, answer: (...login: string[]) => void) => void;
  /** The cause behind one of Chromium's errors, if it is known. */
  explain: (error: string, hostname: string) => Failure | undefined;
  close: () => void;
}

/** Gives a Chromium session the same proxy, TLS minimum and checks as every other connection. */
export async function routeSession(session: Session, settings: NetworkSettings): Promise<Route> {
  const causes = new Map<string, Failure>();
  const note = (hostname: string, failure: Failure) => causes.set(hostname, failure);

  session.setSSLConfig({ minVersion: 'tls1.2', disabledCipherSuites: WEAK_CIPHERS });
  session.setCertificateVerifyProc((request, answer) => {
    verifyCertificate(request, settings).then(answer, (error: unknown) => {
      note(request.hostname, Failure.from(error));
      answer(VERDICT.refuse);
    });
  });
  const { address, close } = await startRelay(new Dialler(settings), note);
  await session.setProxy({ proxyRules: address.host });

  return {
    logIn({ isProxy, host, port }, answer) {
      if (isProxy && `${host}:${port}` === address.host) answer(address.username, address.password);
      else answer();
    },
    explain(error, hostname) {
      const failure = causes.get(hostname) ?? explainNetworkError(new Error(error), hostname);
      return failure.code === 'unexpected' ? undefined : failure;
    },
    close,
  };
}

/** Chromium's roots stay trusted, since a sign-in may redirect to a provider not in the profile. */
async function verifyCertificate(
  request: Request,
  { trust, checkServer }: NetworkSettings,
): Promise<number> {
  const { hostname, errorCode, certificate, validatedCertificate } = request;
  const chain = chainOf(errorCode === 0 ? validatedCertificate : certificate);
  await loadSystemRoots(trust);
  const isOurs = errorCode === UNKNOWN_ROOT && isTrustedServer(trust, hostname, chain);
  if (errorCode === 0 || isOurs) await checkServer?.(chain, hostname);
  return isOurs ? VERDICT.accept : VERDICT.useChromiumResult;
}

function chainOf(certificate: Certificate | undefined): string[] {
  return certificate ? [certificate.data, ...chainOf(certificate.issuerCert)] : [];
}
