import { Failure } from '../../../shared/failure.ts';
import { isSecureUrl } from '../../../shared/text/url.ts';

export const MAX_KEY_BYTES = 1024;
/** Leaves 255 bytes each for a producer, a topic and a file name. */
const MAX_PREFIX_BYTES = 255;

export interface BucketAddress {
  /** `scheme://bucket/prefix`, with no slash at the end. */
  text: string;
  bucket: string;
  /** Empty, or ending in `/`. */
  prefix: string;
}

export function parseBucketAddress(typed: string): BucketAddress {
  const [, word = '', rest = ''] = /^(.*?):\/\/(.*)$/s.exec(typed.trim()) ?? [];
  const scheme = word.toLowerCase();
  const [bucket = '', ...deeper] = rest.split('/');
  const folders = deeper.filter(Boolean);
  const prefix = folders.map((name) => `${name}/`).join('');
  // Errors do not quote the address, since a mistyped one may hold a secret.
  const refuse = (message: string) =>
    new Failure('destination.invalid', message, {
      next: `Write it as ${scheme}://${scheme === 'azure' ? 'container' : 'bucket'}/prefix. Give endpoints and credentials separately.`,
    });
  if (!/^[a-z0-9][\w.-]{0,254}$/i.test(bucket)) {
    throw refuse('The address does not start with the name of a bucket.');
  }
  if (folders.some((name) => /^\.\.?$|[\\?\p{Cc}\p{Cs}]/u.test(name))) {
    throw refuse('A prefix cannot hold "..", "?", a backslash or a control character.');
  }
  if (Buffer.byteLength(prefix) > MAX_PREFIX_BYTES) {
    throw refuse(`A prefix may have ${MAX_PREFIX_BYTES} bytes at most.`);
  }
  return { text: `${scheme}://${[bucket, ...folders].join('/')}`, bucket, prefix };
}

/** Validates an endpoint that the user entered, and returns it with no trailing slash. */
export function checkedEndpoint(typed: string, name = 'endpoint'): string {
  const url = URL.parse(typed.includes('://') ? typed : `https://${typed}`);
  if (!url || url.username || url.password || url.search) {
    throw new Failure('destination.invalid', `The ${name} is not a plain web address.`, {
      next: 'Write it as https://host:port. Give credentials separately.',
    });
  }
  if (!isSecureUrl(url.href)) throw plaintextFailure(`${url.protocol}//${url.host}`);
  return (url.origin + url.pathname).replace(/\/+$/, '');
}

export const plaintextFailure = (origin: string) =>
  new Failure('network.plaintext', `${origin} is not a secure address.`);
