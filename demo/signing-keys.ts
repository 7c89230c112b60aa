import { generateKeyPair, type GenerateKeyPairResult } from 'jose';

const cache = new Map<string, Promise<GenerateKeyPairResult>>();

/** A service's RS256 key pair, cached per process because RSA key generation is slow. */
export function signingKeysOf(service: string): Promise<GenerateKeyPairResult> {
  const keys = cache.get(service) ?? generateKeyPair('RS256', { extractable: true });
  cache.set(service, keys);
  return keys;
}
