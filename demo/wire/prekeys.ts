const P = 2n ** 255n - 19n;

function power(base: bigint, exponent: bigint): bigint {
  let result = 1n;
  for (let square = base % P, rest = exponent; rest > 0n; rest >>= 1n) {
    if (rest & 1n) result = (result * square) % P;
    square = (square * square) % P;
  }
  return result;
}

const D = ((P - 121665n) * power(121666n, P - 2n)) % P;

/** RFC 8032 section 5.1.3: (y² − 1) / (d y² + 1) must be a square, and a non-zero one for a key. */
function isEd25519Point(hex: string): boolean {
  const y = BigInt(`0x${Buffer.from(hex, 'hex').reverse().toString('hex')}`) % 2n ** 255n;
  const product = (y * y + P - 1n) * (D * y * y + 1n);
  return y !== 0n && y < P && power(product, (P - 1n) / 2n) === 1n;
}

/** The CBOR of `{0:1, 1:id, 2:{0:prekey}, 3:{0:{0:identity key}}, 4:null}`, in hex. */
const BUNDLE = /^a5000101(0.|1[0-7]|18..|19....)02a1005820(.{64})03a100a1005820(.{64})04f6$/;

/** Stricter than the real backend, which stores any bytes, even those that break other clients. */
export function isValidPrekey({ id, key }: { id: number; key: string }): boolean {
  const bytes = Buffer.from(key, 'base64');
  const [, encodedId, ...points] = BUNDLE.exec(bytes.toString('hex')) ?? [];
  if (!encodedId || bytes.toString('base64') !== key) return false;
  const innerId = parseInt(encodedId.length > 2 ? encodedId.slice(2) : encodedId, 16);
  return innerId === id && points.every(isEd25519Point);
}
