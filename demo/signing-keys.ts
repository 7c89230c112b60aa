import { generateKeyPair, type GenerateKeyPairResult } from 'jose';

const made = new Map<string, Promise<GenerateKeyPairResult>>();

/** A service's RS256 key pair, cached per process because RSA key generation is slow. */
export function signingKeysOf(service: string): Promise<GenerateKeyPairResult> {
  const keys = made.get(service) ?? generateKeyPair('RS256', { extractable: true });
  made.set(service, keys);
  return keys;
}
