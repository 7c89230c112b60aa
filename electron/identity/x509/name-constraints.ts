import { BlockList, isIP } from 'node:net';
import type { Certificate } from './certificate.ts';
import { directoryName, type TypedName, valuesOf } from './names.ts';
import { wireIdentityOf } from './wire-identity.ts';

const MAX_COMPARISONS = 100_000;
const HOST_NAME = /^[\w-]+(\.[\w-]+)+$/;

/** Returns a name in `certificate` that breaks `authority`'s constraints (RFC 5280, 4.2.1.10). */
export function forbiddenName(
  certificate: Certificate,
  authority: Certificate,
  isLeaf: boolean,
): TypedName | undefined {
  if (!authority.nameConstraints) return undefined;
  const { permitted, excluded } = authority.nameConstraints;
  const names = namesOf(certificate, isLeaf);
  if (names.length * (permitted.length + excluded.length) > MAX_COMPARISONS) return names[0];

  return names.find((name) => {
    const compare = (bases: TypedName[], relation: typeof isWithin) =>
      bases.filter(({ kind }) => kind === name.kind).map((base) => relation(name, base));
    const allowed = compare(permitted, isWithin);
    // Fail closed: a name that cannot be compared counts as not permitted, and as excluded.
    return (
      (allowed.length > 0 && !allowed.includes(true)) ||
      compare(excluded, overlaps).some((within) => within !== false)
    );
  });
}

function namesOf(certificate: Certificate, isLeaf: boolean): TypedName[] {
  const { subject } = certificate.fields;
  const names = [...certificate.altNames];
  if (subject.length > 0) names.push(directoryName(subject));
  for (const value of valuesOf(subject, 'emailAddress')) names.push({ kind: 'Email', value });

  // With no DNS name, TLS treats the common name as a host name. In a Wire certificate it is a
  // person's name, even if it contains dots.
  if (isLeaf && !names.some(({ kind }) => kind === 'DNS') && !wireIdentityOf(certificate)) {
    const hosts = valuesOf(subject, 'CN').filter((value) => HOST_NAME.test(value));
    for (const value of hosts) names.push({ kind: 'DNS', value });
  }
  return names;
}

/** An exclusion also matches a host with a trailing dot, and a wildcard that could cover it. */
function overlaps(name: TypedName, base: TypedName): boolean | undefined {
  if (name.kind !== 'DNS') return isWithin(name, base);
  const [host, domain] = [plainHost(name.value), plainHost(base.value)];
  if (isInDomain(host, domain)) return true;
  const [first = '', ...parent] = host.split('.');
  return first.includes('*') && parent.join('.') === domain.split('.').slice(1).join('.');
}

const plainHost = (host: string) => host.toLowerCase().replace(/\.$/, '');

function isWithin(name: TypedName, base: TypedName): boolean | undefined {
  switch (name.kind) {
    case 'DNS':
      return isInDomain(name.value.toLowerCase(), base.value.toLowerCase());
    case 'URI': {
      const host = /^[a-z][a-z\d+.-]*:\/\/(?:[^/?#@]*@)?([\w.-]+)(?::\d*)?(?:[/?#]|$)/i.exec(
        name.value,
      )?.[1];
      return host === undefined ? undefined : isHost(host, base.value);
    }
    case 'Email':
      return isMailbox(name.value, base.value);
    case 'IP':
      return isInSubnet(name.value, base.value);
    case 'Directory':
      return base.rdns?.every((rdn, index) => rdn === name.rdns?.[index]);
    case 'Registered ID':
    case 'Other':
      return undefined;
  }
}

function isInDomain(host: string, domain: string): boolean {
  if (domain === '' || domain.startsWith('.')) return host.endsWith(domain);
  return host === domain || host.endsWith(`.${domain}`);
}

/** For URIs and email, `base` matches one host, or any subdomain if it starts with a dot. */
function isHost(host: string, base: string): boolean {
  const [given, wanted] = [host.toLowerCase(), base.toLowerCase()];
  return wanted.startsWith('.') ? given.endsWith(wanted) : given === wanted;
}

function isMailbox(address: string, base: string): boolean | undefined {
  const at = address.lastIndexOf('@');
  if (at < 0) return undefined;
  const baseAt = base.lastIndexOf('@');
  if (baseAt > 0 && base.slice(0, baseAt) !== address.slice(0, at)) return false;
  return isHost(address.slice(at + 1), base.slice(baseAt + 1));
}

function isInSubnet(address: string, subnet: string): boolean | undefined {
  const [network = '', prefix] = subnet.split('/');
  if (!isIP(address) || !isIP(network) || prefix === undefined) return undefined;
  if (isIP(address) !== isIP(network)) return false;
  const family = isIP(address) === 4 ? 'ipv4' : 'ipv6';
  const range = new BlockList();
  range.addSubnet(network, Number(prefix), family);
  return range.check(address, family);
}
