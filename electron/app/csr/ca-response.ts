import { unzipSync } from 'fflate';
import { Failure, messageOf } from '../../../shared/failure.ts';
import {
  CERTIFICATE_FILE_LIMIT,
  MAX_CERTIFICATE_FILE_BYTES,
} from '../../../shared/ipc/certificates.ts';
import { leafOf } from '../../identity/issued.ts';
import { type FoundIdentity, readIdentities } from '../../identity/x509/read/identities.ts';
import { type CertificateFile, readContents } from '../../identity/x509/read/read.ts';
import type { OpenProfile } from '../profiles/open.ts';
import { openRequests, requestedKey } from './requests.ts';

const ZIP_MAGIC = Buffer.from('PK\x03\x04');
const MAX_ENTRIES = 50;
const CERTIFICATE_ENTRY = /^(?!__MACOSX\/).*\.(pem|crt|cer|der|p7b|p7c|p12|pfx|key|ca-bundle)$/i;

type Files = [CertificateFile, ...CertificateFile[]];

/** Like `readIdentities`, for a CA's response: it may be a ZIP, and its key may be in the vault. */
export async function readCaResponse(
  profile: OpenProfile,
  [first, ...more]: Files,
): Promise<FoundIdentity[]> {
  const files: Files = [...unpacked(first), ...more.flatMap(unpacked)];
  try {
    return await readIdentities(files);
  } catch (error) {
    if (Failure.from(error).code !== 'certificate.key-absent') throw error;
    const key = await storedKeyFor(profile, files);
    if (key) return readIdentities([...files, { name: 'the vault', bytes: Buffer.from(key) }]);
    if ((await openRequests(profile)).length === 0) throw error;
    throw new Failure(
      'certificate.key-absent',
      `${first.name} holds no key, and matches none of this profile's requests.`,
      {
        next: "Check that it is the authority's response, and that this is the profile that made the request.",
      },
    );
  }
}

/** Finds the matching key: an open request's, or the identity's if its certificate was reissued. */
async function storedKeyFor(profile: OpenProfile, files: Files): Promise<string | undefined> {
  const record = await profile.identity.record();
  const current = record && leafOf(record);
  for (const file of files) {
    for (const { publicKey, encoded } of (await readContents(file)).certificates) {
      if (current?.encoded.publicKey.equals(encoded.publicKey))
        return (await profile.identity.load()).key;
      const key = publicKey && (await requestedKey(profile, publicKey));
      if (key) return key;
    }
  }
  return undefined;
}

function unpacked(file: CertificateFile): Files {
  if (!ZIP_MAGIC.equals(file.bytes.subarray(0, ZIP_MAGIC.length))) return [file];
  const [first, ...more] = Object.entries(entriesOf(file)).map(([name, bytes]) => ({
    ...file,
    name: `${name} in ${file.name}`,
    bytes,
  }));
  if (first) return [first, ...more];
  throw new Failure('certificate.absent', `${file.name} is a ZIP that holds no certificate file.`);
}

function entriesOf({ name, bytes }: CertificateFile) {
  let [entries, total] = [0, 0];
  try {
    return unzipSync(bytes, {
      filter(entry) {
        if (!CERTIFICATE_ENTRY.test(entry.name)) return false;
        total += Math.max(entry.originalSize, entry.size);
        if (++entries <= MAX_ENTRIES && total <= MAX_CERTIFICATE_FILE_BYTES) return true;
        throw new Failure(
          'input.too-large',
          `${name} holds over ${MAX_ENTRIES} files or ${CERTIFICATE_FILE_LIMIT}.`,
        );
      },
    });
  } catch (error) {
    if (error instanceof Failure) throw error;
    throw new Failure('certificate.damaged', `${name} is a ZIP that cannot be unpacked.`, {
      details: messageOf(error),
    });
  }
}
