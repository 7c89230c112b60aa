import { type Bucket, MIB } from '../bucket/bucket.ts';

/** How one kind of S3 store differs from the rest. */
export interface Provider extends Pick<
  Bucket,
  'equalPartBytes' | 'mayIgnoreCopyCondition' | 'tiers'
> {
  /** Sent in place of Content-MD5. */
  checksum?: 'CRC32';
  /** Sent in place of If-None-Match on a copy. */
  copyConditionHeader?: string;
  /** The one permission that covers every request. */
  permission?: string;
  listsOnlyFolders?: boolean;
  needsRegion?: boolean;
}

/** `host` is that of the endpoint, and is empty for Amazon's own. */
type Matcher = (place: { host: string; bucket: string }) => boolean;

/** The first match applies. */
const PROVIDERS: Record<string, Provider & { matches: Matcher }> = {
  'Amazon S3 directory bucket': {
    matches: ({ bucket }) => /--xa?-s3$/.test(bucket),
    // It answers Content-MD5 with 501.
    checksum: 'CRC32',
    // It has no permissions for single actions.
    permission: 's3express:CreateSession',
    // It refuses a prefix that does not end in a slash.
    listsOnlyFolders: true,
    // Its host name includes the region, so no reply can name the right one.
    needsRegion: true,
  },
  'Amazon S3': {
    matches: ({ host }) => host === '' || /\.amazonaws\.com(\.cn)?$/.test(host),
  },
  'Cloudflare R2': {
    matches: ({ host }) => host.endsWith('.r2.cloudflarestorage.com'),
    // It refuses to complete an upload whose parts differ in size. 10,000 of these hold 335 GB.
    equalPartBytes: 32 * MIB,
    // It documents only this header for the target of a copy, and calls it a beta.
    copyConditionHeader: 'cf-copy-destination-if-none-match',
    mayIgnoreCopyCondition: true,
    // A bucket may default to Infrequent Access, which bills 30 days.
    tiers: { hot: 'STANDARD', cold: ['STANDARD_IA'] },
  },
};

/** MinIO, for one, honours If-None-Match on a write and ignores it on a copy. */
const COMPATIBLE: Provider = { mayIgnoreCopyCondition: true };

export function providerOf(bucket: string, endpoint = ''): Provider {
  const place = { bucket, host: URL.parse(endpoint)?.hostname ?? endpoint };
  return Object.values(PROVIDERS).find(({ matches }) => matches(place)) ?? COMPATIBLE;
}
