/** A name as a certificate holds it: lower-case ASCII, or an address in its shortest form. */
export interface HostName {
  type: 'dns' | 'ip';
  value: string;
}

const LABEL = /^[a-z\d]([a-z\d-]{0,61}[a-z\d])?$/;
const MAX_NAME_LENGTH = 253;

/** Parses a host name, wildcard or IP address as typed. Returns undefined if it is invalid. */
export function hostNameOf(written: string): HostName | undefined {
  const text = written.trim();
  if (/[\s/\\?#@%]/.test(text)) return undefined;
  if (text.includes(':')) {
    const address = /^\[?([\da-f:.]+)\]?$/i.exec(text)?.[1] ?? '';
    const host = URL.parse(`http://[${address}]`)?.hostname;
    return host ? { type: 'ip', value: host.slice(1, -1) } : undefined;
  }
  const wildcard = text.startsWith('*.') ? '*.' : '';
  const host = URL.parse(`http://${text.slice(wildcard.length)}`)?.hostname.replace(/\.$/, '');
  if (!host) return undefined;
  // The URL parser also accepts "10.1" and "0x7f.1" as addresses. Reject those forms.
  if (/^[\d.]+$/.test(host)) return host === text ? { type: 'ip', value: host } : undefined;
  const value = wildcard + host;
  const isValid =
    value.length <= MAX_NAME_LENGTH && host.split('.').every((each) => LABEL.test(each));
  return isValid ? { type: 'dns', value } : undefined;
}

/** Returns the valid names in order, without duplicates. */
export function hostNamesOf(written: readonly string[]): HostName[] {
  const names = written.flatMap((each) => hostNameOf(each) ?? []);
  return [...new Map(names.map((name) => [name.value, name])).values()];
}
