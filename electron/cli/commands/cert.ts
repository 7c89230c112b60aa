import { Option, type Command } from 'commander';
import {
  type ExportChoice,
  exportFormatNames,
  isRevocationUnknown,
} from '../../../shared/model/certificate.ts';
import { perform } from '../perform.ts';

const loadFormatting = () => import('../certificate-lines.ts');
const loadShow = () => import('../../app/certificates/show.ts');
const loadAutoExports = () => import('../../app/certificates/auto-exports.ts');

const RECHECK_HINT = 'To check with its issuer again, add --check-revocation.';

interface ShowFlags {
  brief?: boolean;
  checkRevocation?: boolean;
}

interface InspectFlags extends ShowFlags {
  profile?: string;
  trust?: string;
}

interface ExportFlags extends ExportChoice {
  out: string;
  passwordStdin?: boolean;
}

export function addCertCommands(program: Command): void {
  const cert = program.command('cert').description('show, check and export certificates');

  cert
    .command('show')
    .description("explain and check this profile's certificate")
    .option('--brief', 'leave out the fields and the PEM')
    .option('--check-revocation', 'check revocation now, even if the cached result is still valid')
    .action(({ brief = false, checkRevocation }: ShowFlags, command: Command) =>
      perform(command, async ({ profile, dialogue: { signal } }) => {
        const { showIdentity } = await loadShow();
        const { recheckRevocation } = await import('../../app/enrollment/current-certificate.ts');
        const open = await profile();
        const views = await (checkRevocation
          ? recheckRevocation(open, signal)
          : showIdentity(open, { signal }));
        const lines = (await loadFormatting()).certificateLines(views, brief);
        if (!checkRevocation && views[0]?.status.revocationAsOf) lines.push('', RECHECK_HINT);
        return { json: views, lines };
      }),
    );

  cert
    .command('inspect')
    .description('explain and check any certificate file')
    .argument('<file>', 'PEM, DER, base64, PKCS#7, PKCS#12 or JKS')
    .option('--password-stdin', "read the file's password from standard input")
    .option('--trust <file>', "check against the roots in this file, not the profile's")
    .option('--check-revocation', 'check revocation, using the URLs in the certificate')
    .option('--brief', 'leave out the fields and the PEM')
    .action((path: string, _options: unknown, command: Command) =>
      perform(command, async ({ app, dialogue }) => {
        const {
          brief = false,
          checkRevocation,
          profile,
          trust,
        } = command.optsWithGlobals<InspectFlags>();
        const { certificateFileAt } = await import('../../app/certificates/files.ts');
        const { inspectCertificates } = await loadShow();
        const views = await inspectCertificates(app, await certificateFileAt(path), dialogue, {
          profile,
          trust: trust === undefined ? undefined : await certificateFileAt(trust),
          checkRevocation,
        });
        const lines = (await loadFormatting()).certificateLines(views, brief);
        if (!checkRevocation && views[0] && isRevocationUnknown(views[0].status)) {
          lines.push('', 'To ask its issuer whether it has been revoked, add --check-revocation.');
        }
        if (!checkRevocation && views[0]?.status.revocationAsOf) lines.push('', RECHECK_HINT);
        return { json: views, lines };
      }),
    );

  cert
    .command('export')
    .description("write this profile's certificate, with or without its key, to a file")
    .addOption(
      new Option('--format <format>', 'what to write')
        .choices(exportFormatNames)
        .makeOptionMandatory(),
    )
    .requiredOption('--out <file>', 'where to write it')
    .option('--password-stdin', 'read the password for p12 from standard input')
    .option('--legacy', 'protect p12 with 3DES, for importers that cannot read AES')
    .option('--keep-fresh', 'write the file again after each renewal or import')
    .option('--yes', 'agree to export the key, and to replace the file')
    .action(({ format, out, legacy, keepFresh, passwordStdin }: ExportFlags, command: Command) =>
      perform(command, async ({ profile, dialogue }) => {
        const { exportIdentity } = await import('../../app/certificates/export.ts');
        const { secretFromStdin } = await import('../prompt.ts');
        const password = passwordStdin ? await secretFromStdin() : undefined;
        const request = { format, path: out, legacy, keepFresh, password };
        const { path } = await exportIdentity(await profile(), request, dialogue);
        const kept = keepFresh ? ' It will be written again after each renewal.' : '';
        return { json: { path, format }, lines: [{ text: `Wrote ${path}.${kept}`, tone: 'good' }] };
      }),
    );

  cert
    .command('kept')
    .description('list the exports that are refreshed automatically (--keep-fresh)')
    .option('--refresh', 'write them again now')
    .option('--stop <file>', 'stop refreshing this export; the file is not deleted')
    .action(({ refresh, stop }: { refresh?: boolean; stop?: string }, command: Command) =>
      perform(command, async ({ profile }) => {
        const { listAutoExports, refreshAutoExports, stopAutoExport } = await loadAutoExports();
        const { table } = await import('../table.ts');
        const open = await profile();
        if (stop !== undefined) await stopAutoExport(open, stop);
        const kept = await (refresh ? refreshAutoExports : listAutoExports)(open);
        const stale = (await loadFormatting()).staleExportLines(kept);
        const rows = kept.map(({ format, path }) => [format, path]);
        return {
          json: kept,
          lines:
            kept.length > 0
              ? [...table(rows, ['Format', 'File']), ...stale]
              : ['No exports are refreshed automatically.'],
          status: refresh && stale.length > 0 ? 3 : 0,
        };
      }),
    );
}
