import * as z from 'zod';
import { Failure } from '../../../shared/failure.ts';
import type { KeyType } from '../x509/keys.ts';
import type { Session } from './session.ts';
import { type Account, describeAccount } from './state.ts';

export interface Suite {
  keyType: KeyType;
  /** Wire's name for the signature scheme. */
  scheme: string;
}

/** The MLS cipher suites that Wire uses, by number. */
const SUITES: Partial<Record<number, Suite>> = {
  1: { keyType: 'Ed25519', scheme: 'ed25519' },
  2: { keyType: 'P-256', scheme: 'ecdsa_secp256r1_sha256' },
  5: { keyType: 'P-521', scheme: 'ecdsa_secp521r1_sha512' },
  7: { keyType: 'P-384', scheme: 'ecdsa_secp384r1_sha384' },
  0xf031: { keyType: 'Ed25519', scheme: 'ed25519' },
};

const featuresSchema = z.object({
  mls: z.object({ config: z.object({ defaultCipherSuite: z.int().default(2) }) }).optional(),
  mlsE2EId: z
    .object({
      status: z.string(),
      config: z.object({
        verificationExpiration: z.number().default(86_400),
        acmeDiscoveryUrl: z.string().nullish(),
        crlProxy: z.string().nullish(),
      }),
    })
    .optional(),
});

/** An account that has every field that a certificate needs. */
export type Member = Account & { handle: string; team: string };

export interface TeamSettings {
  directory: string;
  suite: Suite;
  crlProxy?: string;
}

export function requireMember(account: Account): Member {
  const { handle, team } = account;
  const who = describeAccount(account);
  if (!team) throw new Failure('wire.no-team', `${who} is not in a Wire team.`);
  if (!handle) throw new Failure('wire.no-handle', `${who} has no username in Wire yet.`);
  return { ...account, handle, team };
}

/** Also stores whether the team requires a certificate, and when that was first seen. */
export async function readFeatures(session: Session) {
  const features = (await session.request('/feature-configs')).json(featuresSchema);
  const e2ei = features.mlsE2EId?.status === 'enabled' ? features.mlsE2EId.config : undefined;
  const since = (await session.state.read()).requirement?.since ?? Date.now();
  await session.state.change({
    requirement: e2ei && { since, graceMs: e2ei.verificationExpiration * 1000 },
  });
  return { e2ei, suite: features.mls?.config.defaultCipherSuite ?? 2 };
}

export async function readTeamSettings(session: Session): Promise<TeamSettings> {
  const { e2ei, suite: number } = await readFeatures(session);
  if (!e2ei) throw new Failure('wire.e2ei-off', 'End-to-End Identity is turned off for your team.');
  const directory = e2ei.acmeDiscoveryUrl?.trim();
  if (!directory || !URL.canParse(directory)) {
    throw new Failure('wire.settings-missing', 'Your team has not named a certificate authority.', {
      details: 'mlsE2EId.config.acmeDiscoveryUrl is not an address',
    });
  }
  const suite = SUITES[number];
  if (!suite) {
    throw new Failure(
      'wire.unsupported',
      'Your team uses a kind of key that Lanyard cannot make.',
      {
        details: `MLS cipher suite ${String(number)}`,
      },
    );
  }
  return { directory, suite, crlProxy: e2ei.crlProxy ?? undefined };
}
