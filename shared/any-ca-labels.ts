// Kept separate from the schemas, so that the first screen does not have to load zod.
import type { ProofSetup, RequestWish } from './any-ca.ts';

export const proofSetupLabels: Record<keyof ProofSetup, string> = {
  webRoot: 'Web root',
  listenAddress: 'Listening address',
  dnsCommand: 'DNS command',
  dnsServer: 'DNS server',
};

export const requestWishLabels: Record<keyof RequestWish, string> = {
  commonName: 'Name',
  organisation: 'Organisation',
  unit: 'Unit',
  locality: 'Town',
  state: 'County or state',
  country: 'Country',
  altNames: 'Other names',
  keyType: 'Kind of key',
};
