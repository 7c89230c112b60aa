import { existsSync } from 'node:fs';
import { MAX_PROFILE_BYTES } from '../../../shared/profile/profile.ts';
import { dirname, resolve } from 'node:path';
import { Failure } from '../../../shared/failure.ts';
import { count } from '../../../shared/text/format.ts';
import { fileNameVariants, readInput } from '../../platform/input.ts';
import type { Network } from '../../platform/network/network.ts';

const MAX_LINK_LENGTH = 20_000;

/** Where a profile comes from. The renderer sends only links; paths come from a native dialog. */
export type Origin = { path: string } | { link: string };

export interface Fetched {
  name: string;
  bytes: Buffer;
  /** Reads a file that the profile refers to, relative to the profile's location. */
  readRelative: (reference: string) => Promise<Buffer>;
}

export function originOf(location: string): Origin {
  return /^\s*[a-z][a-z0-9+.-]+:\/\//i.test(location) ? { link: location } : { path: location };
}

export async function fetchOrigin(
  origin: Origin,
  network: Network,
  signal: AbortSignal,
): Promise<Fetched> {
  if ('path' in origin) {
    return {
      name: origin.path,
      bytes: await readInput(origin.path, MAX_PROFILE_BYTES),
      readRelative(reference) {
        const pathOf = (name: string) => resolve(dirname(origin.path), name.replaceAll('\\', '/'));
        const found = fileNameVariants(reference).find((name) => existsSync(pathOf(name)));
        return readInput(pathOf(found ?? reference), MAX_PROFILE_BYTES);
      },
    };
  }
  const { url, body } = await download(network, addressIn(origin.link), signal);
  return {
    name: url.origin + url.pathname,
    bytes: body,
    // A profile from a link reads no local file, and calls no other host before the user agrees.
    readRelative: async (reference) => {
      const target = URL.parse(reference, url.href);
      if (target?.origin !== url.origin) {
        throw new Failure('profile.invalid', `${reference} is not on ${url.host}.`);
      }
      return (await download(network, target, signal)).body;
    },
  };
}

/**
 * The URL in a link: the link itself, or the target of `wire://access/?config=` or
 * `lanyard://profile?url=`.
 */
export function addressIn(link: string): URL {
  if (link.length > MAX_LINK_LENGTH) {
    const message = `This link is longer than the limit of ${count(MAX_LINK_LENGTH, 'character')}.`;
    throw new Failure('input.too-large', message, {
      next: 'Ask its sender for the profile as a file.',
    });
  }
  const url = URL.parse(link.trim());
  const parameter = url && { 'wire:': 'config', 'lanyard:': 'url' }[url.protocol];
  const address = parameter ? URL.parse(url.searchParams.get(parameter) ?? '') : url;
  if (address && /^https?:$/.test(address.protocol)) return address;
  throw new Failure('profile.invalid', 'This link does not lead to a profile.', {
    next: 'Copy the whole link again. It starts with https://, lanyard://profile?url= or wire://access/?config=',
  });
}

async function download(network: Network, url: URL, signal: AbortSignal) {
  const reply = await network
    .request(url, { signal, limit: MAX_PROFILE_BYTES, followRedirects: true })
    .catch((error: unknown) => {
      const { code, message } = Failure.from(error);
      throw code === 'network.reply-too-large' ? new Failure('input.too-large', message) : error;
    });
  if (reply.ok) return reply;
  throw new Failure('profile.unavailable', `${url.host} did not serve ${url.pathname}.`, {
    details: `HTTP ${reply.status}`,
  });
}
