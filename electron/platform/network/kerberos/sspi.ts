import { bytesAt, ffi, type Pointer } from '../../native.ts';
import { dll } from '../../windows/system.ts';

const SECPKG_CRED_OUTBOUND = 2;
const SECURITY_NATIVE_DREP = 0x10;
const SECBUFFER_TOKEN = 2;
/** Kerberos tokens have at most 65,535 bytes, and SPNEGO wraps them. */
const MAX_TOKEN_BYTES = 70_000;
/** A handle is two pointers. */
const HANDLE_BYTES = 16;

/** The first SPNEGO token for the HTTP service of `host`, from the user's Windows sign-in. */
export async function initialToken(host: string): Promise<Buffer> {
  const koffi = ffi();
  const secur32 = dll('secur32');
  const acquire = secur32.async(
    'AcquireCredentialsHandleW',
    ...['str16', 'str16', 'uint32', 'void *', 'void *', 'void *', 'void *', 'void *', 'void *'],
  );
  const buffer = koffi.struct({ length: 'uint32', type: 'uint32', bytes: 'void *' });
  const buffers = koffi.struct({ version: 'uint32', count: 'uint32', first: 'void *' });
  const initialise = secur32.async(
    'InitializeSecurityContextW',
    ...['void *', 'void *', 'str16', 'uint32', 'uint32', 'uint32', 'void *', 'uint32', 'void *'],
    ...[koffi.pointer(buffers), 'void *', 'void *'],
  );

  const allocated: Pointer[] = [];
  const allocate = (size: number) => {
    const pointer = koffi.alloc('uint8', size) as Pointer;
    allocated.push(pointer);
    return pointer;
  };
  const [credentials, context] = [allocate(HANDLE_BYTES), allocate(HANDLE_BYTES)];
  const [bytes, token] = [allocate(MAX_TOKEN_BYTES), allocate(koffi.sizeof(buffer))];
  const [attributes, expiry] = [allocate(4), allocate(8)];
  koffi.encode(token, buffer, { length: MAX_TOKEN_BYTES, type: SECBUFFER_TOKEN, bytes });
  try {
    check(
      await acquire(
        null,
        'Negotiate',
        SECPKG_CRED_OUTBOUND,
        null,
        null,
        null,
        null,
        credentials,
        expiry,
      ),
    );
    try {
      // No flags: above all, the user's credentials are not delegated.
      check(
        await initialise(
          ...[credentials, null, `HTTP/${host}`, 0, 0, SECURITY_NATIVE_DREP, null, 0, context],
          ...[{ version: 0, count: 1, first: token }, attributes, expiry],
        ),
      );
      secur32.int('DeleteSecurityContext', 'void *')(context);
      return bytesAt(bytes, (koffi.decode(token, buffer) as { length: number }).length);
    } finally {
      secur32.int('FreeCredentialsHandle', 'void *')(credentials);
    }
  } finally {
    for (const pointer of allocated) koffi.free(pointer);
  }
}

function check(status: number): void {
  if (status < 0) throw new Error(`SSPI error 0x${(status >>> 0).toString(16)}`);
}
