// Kept separate from the schemas, so that the first screen does not have to load zod.
import type { ChallengeSetup } from '../model/acme.ts';
import type { CsrOptions } from '../model/csr.ts';

export const challengeSetupLabels: Record<keyof ChallengeSetup, string> = {
  webRoot: 'Web root',
  listenAddress: 'Listening address',
  dnsCommand: 'DNS command',
  dnsServer: 'DNS server',
};

export const csrOptionLabels: Record<keyof CsrOptions, string> = {
  commonName: 'Name',
  organisation: 'Organisation',
  unit: 'Unit',
  locality: 'Town',
  state: 'County or state',
  country: 'Country',
  altNames: 'Other names',
  keyType: 'Kind of key',
};
