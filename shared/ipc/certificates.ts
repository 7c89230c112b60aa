import * as z from 'zod';
import type { FailureData } from '../failure.ts';
import {
  type AutoExport,
  exportFormatNames,
  exportPurposeNames,
  type PurposeExport,
} from '../model/certificate-export.ts';
import type { CertificateView } from '../model/certificate.ts';
import { id, line, takes, takesNothing } from './channel.ts';

export const MAX_CERTIFICATE_FILE_BYTES = 10 * 1024 * 1024;
/** The limit as Windows shows it. `formatBytes` counts in thousands, and would say 10.5 MB. */
export const CERTIFICATE_FILE_LIMIT = '10 MB';

export interface OpenedCertificates {
  name: string;
  certificates: CertificateView[];
}

export const certificateChannels = {
  /** `offline` makes no network request to check revocation. */
  'identity.show': takes({ offline: z.boolean() }).returns<CertificateView[]>(),
  /** Checks revocation with the issuer now, even if the cached response is still fresh. */
  'identity.checkRevocation': takesNothing.returns<CertificateView[]>(),
  'identity.import': takesNothing,
  'identity.download': takesNothing.returns<{ path: string }>(),

  'exports.view': takesNothing.returns<{
    kept: AutoExport[];
    allowsKey: boolean;
    hasRoots: boolean;
  }>(),
  /** Why an export may not work, to show before it is saved. */
  'exports.warnings': takes({
    use: z.union([
      z.strictObject({ purpose: z.enum(exportPurposeNames) }),
      z.strictObject({ format: z.enum(exportFormatNames) }),
    ]),
  }).returns<FailureData[]>(),
  'exports.save': takes({
    format: z.enum(exportFormatNames),
    legacy: z.boolean(),
    keepFresh: z.boolean(),
  }).returns<{ path: string }>(),
  'exports.saveFor': takes({
    purpose: z.enum(exportPurposeNames),
    legacy: z.boolean(),
    keepFresh: z.boolean(),
  }).returns<PurposeExport>(),
  'exports.stopAutoExport': takes({ export: id }),

  'certificates.open': takesNothing.returns<OpenedCertificates>(),
  'certificates.paste': takesNothing.returns<OpenedCertificates>(),
  'certificates.drop': takes({
    name: line,
    // Allow one extra byte, so that the parser rejects an oversized file with its own message.
    bytes: z
      .instanceof(Uint8Array)
      .refine(({ length }) => length <= MAX_CERTIFICATE_FILE_BYTES + 1),
  }).returns<OpenedCertificates>(),
  /** These two act on the file that was opened last. */
  'certificates.checkRevocation': takesNothing.returns<OpenedCertificates>(),
  'certificates.import': takesNothing,
};
