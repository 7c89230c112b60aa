import * as z from 'zod';
import { type CertificateView, exportFormatNames, type KeptExport } from '../certificate.ts';
import { id, line, takes, takesNothing } from './channel.ts';

export const LARGEST_CERTIFICATE_FILE = 10 * 1024 * 1024;

export interface OpenedCertificates {
  name: string;
  certificates: CertificateView[];
}

export const certificateChannels = {
  /** `offline` makes no network request to check revocation. */
  'identity.show': takes({ offline: z.boolean() }).gives<CertificateView[]>(),
  /** Checks revocation with the issuer now, even if the cached response is still fresh. */
  'identity.checkRevocation': takesNothing.gives<CertificateView[]>(),
  'identity.import': takesNothing,
  'identity.download': takesNothing.gives<{ path: string }>(),

  'exports.view': takesNothing.gives<{ kept: KeptExport[]; allowsKey: boolean }>(),
  'exports.save': takes({
    format: z.enum(exportFormatNames),
    legacy: z.boolean(),
    keepFresh: z.boolean(),
  }).gives<{ path: string }>(),
  'exports.stopKeeping': takes({ export: id }),

  'certificates.open': takesNothing.gives<OpenedCertificates>(),
  'certificates.paste': takesNothing.gives<OpenedCertificates>(),
  'certificates.drop': takes({
    name: line,
    // Allow one extra byte, so that the parser rejects an oversized file with its own message.
    bytes: z.instanceof(Uint8Array).refine(({ length }) => length <= LARGEST_CERTIFICATE_FILE + 1),
  }).gives<OpenedCertificates>(),
  /** These two act on the file that was opened last. */
  'certificates.checkRevocation': takesNothing.gives<OpenedCertificates>(),
  'certificates.import': takesNothing,
};
