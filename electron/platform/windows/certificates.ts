import { bytesAt, ffi, out, type Pointer } from '../native.ts';
import { dll } from './system.ts';

const CERT_STORE_PROV_SYSTEM_W = 10;
const CERT_SYSTEM_STORE_CURRENT_USER = 0x10000;
const CERT_STORE_READONLY_FLAG = 0x8000;
const EVERY_USAGE = -1;
const MAX_USAGES_BYTES = 16_384;
const SERVER_USAGES = ['1.3.6.1.5.5.7.3.1', '2.5.29.37.0'];

export interface StoredCertificate {
  der: Buffer;
  /** False if the certificate, or its properties in the store, limit it to other purposes. */
  forServers: boolean;
}

/** Lists a store of the user's, which includes the machine's and those from group policy. */
export function listStore(name: 'Root' | 'CA' | 'Disallowed'): StoredCertificate[] {
  const crypt32 = dll('crypt32');
  const open = crypt32.pointer('CertOpenStore', 'intptr', 'uint32', 'void *', 'uint32', 'str16');
  const next = crypt32.pointer('CertEnumCertificatesInStore', 'void *', 'void *');
  const validUsages = crypt32.int(
    'CertGetValidUsages',
    ...['uint32', 'void **', out('int32'), 'void *', ffi().inout('uint32 *')],
  );
  const context = ffi().struct({ encoding: 'uint32', bytes: 'void *', length: 'uint32' });
  const usages = Buffer.alloc(MAX_USAGES_BYTES);

  function isForServers(certificate: Pointer): boolean {
    const count: [number] = [0];
    if (!validUsages(1, [certificate], count, usages, [usages.length])) return false;
    if (count[0] <= 0) return count[0] === EVERY_USAGE;
    const listed = ffi().decode(usages, 'str', count[0]) as string[];
    return listed.some((usage) => SERVER_USAGES.includes(usage));
  }

  const flags = CERT_SYSTEM_STORE_CURRENT_USER | CERT_STORE_READONLY_FLAG;
  const store = open(CERT_STORE_PROV_SYSTEM_W, 0, null, flags, name);
  if (!store) throw new Error(`The certificate store ${name} could not be opened.`);
  try {
    const found: StoredCertificate[] = [];
    // Each call frees the certificate that it is given.
    for (let each = next(store, null); each; each = next(store, each)) {
      const { bytes, length } = ffi().decode(each, context) as { bytes: Pointer; length: number };
      found.push({ der: bytesAt(bytes, length), forServers: isForServers(each) });
    }
    return found;
  } finally {
    crypt32.int('CertCloseStore', 'void *', 'uint32')(store, 0);
  }
}
