import type { Identifier } from '../acme/messages.ts';
import { wrongCertificate } from '../issued.ts';
import type { Certificate } from '../x509/certificate.ts';
import { createCsr } from '../x509/csr.ts';
import { valuesOf } from '../x509/names.ts';
import { wireIdentityOf } from '../x509/wire-identity.ts';
import type { OwnDevice } from './devices.ts';
import type { Member } from './team.ts';

/** A user and device, in the formats that the order, the proofs and the certificate use. */
export class Subject {
  readonly clientUri: string;
  readonly handleUri: string;

  constructor(
    readonly member: Member,
    readonly device: OwnDevice,
  ) {
    const user = Buffer.from(member.id.replaceAll('-', ''), 'hex').toString('base64url');
    this.clientUri = `wireapp://${user}!${device.id}@${member.domain}`;
    this.handleUri = `wireapp://%40${member.handle}@${member.domain}`;
  }

  identifiers(): Identifier[] {
    const user = { handle: this.handleUri, name: this.member.name, domain: this.member.domain };
    return [
      { type: 'wireapp-device', value: JSON.stringify({ 'client-id': this.clientUri, ...user }) },
      { type: 'wireapp-user', value: JSON.stringify(user) },
    ];
  }

  /** Has no common name, since the CA would treat it as a host name. */
  csr(): Promise<Buffer> {
    return createCsr(this.device.key, {
      subject: [
        ['O', this.member.domain],
        ['displayName', this.member.name],
      ],
      altNames: [this.clientUri, this.handleUri].map((value) => ({ type: 'url', value })),
    });
  }

  /** Throws unless `leaf` names exactly this person and device. */
  check(leaf: Certificate): void {
    const found = wireIdentityOf(leaf);
    if (!found) throw wrongCertificate('does not name one Wire user and device of one domain');
    const { member, device } = this;
    const facts = [
      ['domain', found.domain, member.domain],
      ['organisation', valuesOf(leaf.fields.subject, 'O').join(', '), member.domain],
      ['user', found.userId, member.id.toLowerCase()],
      ['device', found.deviceId, device.id],
      ['username', found.handle, member.handle],
      ['name', found.name, member.name],
    ] as const;
    for (const [what, actual, expected] of facts) {
      if (actual !== expected)
        throw wrongCertificate(`gives the ${what} “${actual}”, not “${expected}”`);
    }
  }
}
