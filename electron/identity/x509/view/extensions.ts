import { CertificateTransparency } from '@peculiar/asn1-cert-transparency';
import * as x509 from '@peculiar/asn1-x509';
import type { CertificateExtension } from '../../../../shared/model/certificate.ts';
import { contentOf, isInteger, isOid, numberOf, oidOf, parseAs, partsOf, textOf } from '../asn1.ts';
import { decode, type Element, isConstructed } from '../ber.ts';
import { formatTypedName, typedName } from '../names.ts';
import { accessNames, hexPairs, keyUsageNames, policyNames, purposes } from './labels.ts';

type Explain = (value: Buffer) => string[];

function as<T>(type: new () => T, explain: (value: T) => (string | false | undefined)[]): Explain {
  return (bytes) =>
    explain(parseAs(decode(bytes), type)).filter((line) => typeof line === 'string');
}

const nameText = (name: x509.GeneralName) => formatTypedName(typedName(name));
const namesText = (names: Iterable<x509.GeneralName> = []) => Array.from(names, nameText);
const policyText = (oid: string) => (policyNames[oid] ? `${policyNames[oid]} (${oid})` : oid);

const alternativeNames = as(x509.GeneralNames, namesText);

const distributionPoints = as(x509.CRLDistributionPoints, (points) =>
  [...points].flatMap(({ distributionPoint, reasons, cRLIssuer }) => [
    ...namesText(distributionPoint?.fullName),
    reasons && `Only for: ${reasons.toJSON().join(', ')}`,
    ...namesText(cRLIssuer).map((name) => `Issued by ${name}`),
  ]),
);

const access = as(x509.AuthorityInfoAccessSyntax, (entries) =>
  Array.from(
    entries,
    ({ accessMethod, accessLocation }) =>
      `${accessNames[accessMethod] ?? accessMethod}: ${typedName(accessLocation).value}`,
  ),
);

const basicConstraints = as(x509.BasicConstraints, ({ cA, pathLenConstraint }) => [
  `Certificate authority: ${cA ? 'yes' : 'no'}`,
  pathLenConstraint !== undefined && `Authorities allowed below it: ${pathLenConstraint}`,
]);

const nameConstraints = as(x509.NameConstraints, ({ permittedSubtrees, excludedSubtrees }) => [
  ...Array.from(permittedSubtrees ?? [], ({ base }) => `Permitted ${nameText(base)}`),
  ...Array.from(excludedSubtrees ?? [], ({ base }) => `Excluded ${nameText(base)}`),
]);

const authorityKey = as(x509.AuthorityKeyIdentifier, (key) => [
  key.keyIdentifier && hexPairs(key.keyIdentifier.buffer),
  ...namesText(key.authorityCertIssuer),
  key.authorityCertSerialNumber && `Serial number: ${hexPairs(key.authorityCertSerialNumber)}`,
]);

const policies = as(x509.CertificatePolicies, (entries) =>
  [...entries].flatMap(({ policyIdentifier, policyQualifiers = [] }) => [
    policyText(policyIdentifier),
    ...[...policyQualifiers].flatMap(({ qualifier }) => plainValues(Buffer.from(qualifier))),
  ]),
);

const policyMappings = as(x509.PolicyMappings, (mappings) =>
  Array.from(
    mappings,
    (each) => `${each.issuerDomainPolicy} counts as ${each.subjectDomainPolicy}`,
  ),
);

const policyConstraints = as(
  x509.PolicyConstraints,
  ({ requireExplicitPolicy, inhibitPolicyMapping }) => [
    requireExplicitPolicy && `Require a policy after: ${hexPairs(requireExplicitPolicy)}`,
    inhibitPolicyMapping && `Forbid mapping after: ${hexPairs(inhibitPolicyMapping)}`,
  ],
);

const timestamps = as(CertificateTransparency, ({ items }) =>
  items.map(
    ({ logId, timestamp }) =>
      `${timestamp.toISOString()} in log ${Buffer.from(logId).toString('base64')}`,
  ),
);

/** For an extension with no schema here: lists the strings, numbers and OIDs in it. */
function plainValues(bytes: Buffer): string[] {
  const valuesOf = (element: Element): string[] => {
    if (isConstructed(element)) return partsOf(element).flatMap(valuesOf);
    if (isOid(element)) return [oidOf(element)];
    const content = contentOf(element);
    if (isInteger(element) && content.length <= 6) return [String(numberOf(element))];
    const text =
      textOf(element) ?? /^[ -~]{4,}$/.exec(content.toString('latin1'))?.[0] ?? hexPairs(content);
    return text ? [text] : [];
  };
  return valuesOf(decode(bytes));
}

const known: Partial<Record<string, [name: string, explain?: Explain]>> = {
  '2.5.29.9': ['Subject directory attributes'],
  '2.5.29.14': ['Subject key identifier'],
  '2.5.29.15': [
    'Key usage',
    as(x509.KeyUsage, (usage) => usage.toJSON().map((each) => keyUsageNames[each])),
  ],
  '2.5.29.16': ['Private key usage period'],
  '2.5.29.17': ['Subject alternative names', alternativeNames],
  '2.5.29.18': ['Issuer alternative names', alternativeNames],
  '2.5.29.19': ['Basic constraints', basicConstraints],
  '2.5.29.30': ['Name constraints', nameConstraints],
  '2.5.29.31': ['CRL distribution points', distributionPoints],
  '2.5.29.32': ['Certificate policies', policies],
  '2.5.29.33': ['Policy mappings', policyMappings],
  '2.5.29.35': ['Authority key identifier', authorityKey],
  '2.5.29.36': ['Policy constraints', policyConstraints],
  '2.5.29.37': [
    'Extended key usage',
    as(x509.ExtendedKeyUsage, (oids) => Array.from(oids, (oid) => purposes[oid]?.name ?? oid)),
  ],
  '2.5.29.46': ['Freshest CRL', distributionPoints],
  '2.5.29.54': ['Inhibit any policy'],
  '2.5.29.56': ['No revocation available'],
  '1.3.6.1.5.5.7.1.1': ['Authority information access', access],
  '1.3.6.1.5.5.7.1.3': ['Qualified certificate statements'],
  '1.3.6.1.5.5.7.1.11': ['Subject information access', access],
  '1.3.6.1.5.5.7.1.24': ['TLS features'],
  '1.3.6.1.5.5.7.48.1.5': ['OCSP no check'],
  '1.3.6.1.4.1.11129.2.4.2': ['Signed certificate timestamps', timestamps],
  '1.3.6.1.4.1.11129.2.4.3': ['Precertificate poison'],
  '1.3.6.1.4.1.311.20.2': ['Microsoft template name'],
  '1.3.6.1.4.1.311.21.1': ['Microsoft CA version'],
  '1.3.6.1.4.1.311.21.2': ['Microsoft previous CA certificate'],
  '1.3.6.1.4.1.311.21.7': ['Microsoft template'],
  '1.3.6.1.4.1.311.21.10': ['Microsoft application policies'],
  '1.3.6.1.4.1.311.25.2': ['Microsoft security identifier'],
  '1.3.6.1.4.1.37476.9000.64.1': ['Step provisioner'],
  '1.2.840.113533.7.65.0': ['Entrust version'],
  '1.2.840.113549.1.9.15': ['S/MIME capabilities'],
  '2.16.840.1.113730.1.1': ['Netscape certificate type'],
  '2.16.840.1.113730.1.13': ['Netscape comment'],
};

export function explainExtension({
  extnID: oid,
  critical,
  extnValue,
}: x509.Extension): CertificateExtension {
  const [name, explain = plainValues] = known[oid] ?? ['Unknown extension'];
  const bytes = Buffer.from(extnValue.buffer);
  try {
    return { name, oid, critical, values: explain(bytes) };
  } catch {
    return { name, oid, critical, values: [`Unreadable: ${hexPairs(bytes)}`] };
  }
}
