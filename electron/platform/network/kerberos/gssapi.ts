import { bytesAt, ffi, Library, out, type Pointer } from '../../native.ts';

const LIBRARY =
  process.platform === 'darwin'
    ? '/System/Library/Frameworks/GSS.framework/GSS'
    : 'libgssapi_krb5.so.2';
/** Object identifiers, without tag and length. */
const HOST_BASED_SERVICE = '2a864886f71201020104';
const SPNEGO = '2b0601050502';
const GSS_CODE = 1;
const MECHANISM_CODE = 2;

interface GssBuffer {
  length?: number | bigint;
  value?: Pointer;
}

let api: ReturnType<typeof declare> | undefined;

function declare() {
  const gss = Library.open(LIBRARY);
  const koffi = ffi();
  const buffer = koffi.struct({ length: 'size_t', value: 'void *' });
  const oidFields = { length: 'uint32', elements: 'void *' };
  // Apple's header packs its structs, on Intel only.
  const isPacked = process.platform === 'darwin' && process.arch === 'x64';
  const oid = isPacked ? koffi.pack(oidFields) : koffi.struct(oidFields);
  /** Never freed, since the library may keep the pointer. */
  const constantOid = (hex: string) => {
    const bytes = [...Buffer.from(hex, 'hex')];
    const elements = koffi.alloc('uint8', bytes.length) as Pointer;
    const pointer = koffi.alloc(oid, 1) as Pointer;
    koffi.encode(elements, 'uint8', bytes, bytes.length);
    koffi.encode(pointer, oid, { length: bytes.length, elements });
    return pointer;
  };
  const [minor, handle, given] = [out('uint32'), koffi.inout('void **'), koffi.pointer(buffer)];
  return {
    hostBasedService: constantOid(HOST_BASED_SERVICE),
    spnego: constantOid(SPNEGO),
    importName: gss.int('gss_import_name', minor, given, 'void *', out('void *')),
    initContext: gss.async(
      'gss_init_sec_context',
      ...[minor, 'void *', handle, 'void *', 'void *', 'uint32', 'uint32'],
      ...['void *', 'void *', 'void *', out(buffer), 'void *', 'void *'],
    ),
    displayStatus: gss.int(
      'gss_display_status',
      ...[minor, 'uint32', 'int32', 'void *', koffi.inout('uint32 *'), out(buffer)],
    ),
    releaseBuffer: gss.int('gss_release_buffer', minor, given),
    releaseName: gss.int('gss_release_name', minor, handle),
    deleteContext: gss.int('gss_delete_sec_context', minor, handle, 'void *'),
  };
}

/** The first SPNEGO token for the HTTP service of `host`, from the user's ticket cache. */
export async function initialToken(host: string): Promise<Buffer> {
  const gss = (api ??= declare());
  const minor: [number] = [0];
  const name: [Pointer] = [null];
  const context: [Pointer] = [null];

  function take(buffer: GssBuffer): Buffer {
    const bytes = bytesAt(buffer.value ?? null, Number(buffer.length ?? 0));
    gss.releaseBuffer([0], buffer);
    return bytes;
  }
  function describe(status: number, kind: number): string {
    const text: GssBuffer = {};
    return status && gss.displayStatus([0], status, kind, null, [0], text) === 0
      ? take(text).toString().replaceAll('\0', '').trim()
      : '';
  }
  function check(major: number): void {
    // The low half holds only hints, such as that the server may answer with a token.
    if (major >>> 16 === 0) return;
    const causes = [describe(major >>> 0, GSS_CODE), describe(minor[0], MECHANISM_CODE)];
    throw new Error(causes.filter(Boolean).join(': '));
  }

  const service = Buffer.from(`HTTP@${host}`);
  check(
    gss.importName(minor, { length: service.length, value: service }, gss.hostBasedService, name),
  );
  try {
    const token: GssBuffer = {};
    // No flags: above all, the user's credentials are not delegated.
    check(
      await gss.initContext(
        ...[minor, null, context, name[0], gss.spnego, 0, 0],
        ...[null, null, null, token, null, null],
      ),
    );
    return take(token);
  } finally {
    if (context[0]) gss.deleteContext([0], context, null);
    gss.releaseName([0], name);
  }
}
