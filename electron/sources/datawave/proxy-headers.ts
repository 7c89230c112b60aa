import { X509Certificate } from 'node:crypto';
import { AsnConvert } from '@peculiar/asn1-schema';
import { type AttributeTypeAndValue, Certificate, type Name } from '@peculiar/asn1-x509';

/** Java writes any other attribute as its OID and hex-encoded value. */
const KEYWORDS: Partial<Record<string, string>> = {
  '2.5.4.3': 'CN',
  '2.5.4.6': 'C',
  '2.5.4.7': 'L',
  '2.5.4.8': 'ST',
  '2.5.4.9': 'STREET',
  '2.5.4.10': 'O',
  '2.5.4.11': 'OU',
  '0.9.2342.19200300.100.1.1': 'UID',
  '0.9.2342.19200300.100.1.25': 'DC',
};

/** Proxy chain headers that name only the caller. `certificate` is PEM. */
export function proxyHeaders(certificate: string): Record<string, string> {
  const { tbsCertificate } = AsnConvert.parse(new X509Certificate(certificate).raw, Certificate);
  return {
    'x-proxiedentitieschain': `<${javaName(tbsCertificate.subject)}>`,
    'x-proxiedissuerschain': `<${javaName(tbsCertificate.issuer)}>`,
  };
}

/**
 * Formats a name as the service does when it reads a certificate (RFC 2253), so both resolve to the
 * same user. With a space after each comma, the service would not decode the escapes.
 */
function javaName(name: Name): string {
  return Array.from(name, (part) => Array.from(part, attribute).join('+'))
    .reverse()
    .join(',');
}

function attribute({ type, value }: AttributeTypeAndValue): string {
  const keyword = KEYWORDS[type];
  if (!keyword) return `${type}=#${Buffer.from(AsnConvert.serialize(value)).toString('hex')}`;
  const inHex = (character: string) =>
    Buffer.from(character).toString('hex').replace(/../g, '\\$&');
  return `${keyword}=${value.toString().replace(/[^ -~]|[,+"\\<>;=#]|^ | $/gu, inHex)}`;
}
