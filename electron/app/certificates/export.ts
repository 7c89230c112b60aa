import { resolve } from 'node:path';
import type { Dialogue, Form } from '../../../shared/dialogue.ts';
import { Failure } from '../../../shared/failure.ts';
import { type ExportChoice, exportFormats } from '../../../shared/model/certificate.ts';
import type { OpenProfile } from '../profiles/open.ts';
import { recordExport } from './auto-exports.ts';
import { type ExportFile, fileExists, requireExportAllowed, writeExport } from './export-file.ts';
import { MAX_PASSWORD_ATTEMPTS, reprompt } from './reprompt.ts';

interface ExportRequest extends ExportChoice, ExportFile {
  /** The user has already agreed to replace the file, as in a save dialog. */
  replace?: boolean;
}

/**
 * In the app, `dialogue.confirm` must be a main-process dialog, because that confirmation is what
 * authorises exporting the key.
 */
export async function exportIdentity(
  profile: OpenProfile,
  request: ExportRequest,
  dialogue: Dialogue,
): Promise<{ path: string }> {
  const { format, legacy, keepFresh = false } = request;
  const path = resolve(request.path);
  if (format === 'key-and-chain' && request.password !== undefined) {
    throw new Failure(
      'usage',
      'The key-and-chain format has no password, so the key would be stored unprotected.',
      {
        next: 'Use the p12 format, or leave the password out.',
      },
    );
  }
  await profile.identity.requireRecord();
  requireExportAllowed(profile, format);

  if ((await fileExists(path)) && !request.replace) {
    await dialogue.confirm({
      title: 'Replace this file?',
      lines: [`${path} already exists.`],
      accept: 'Replace it',
    });
  }
  if (exportFormats[format].holdsKey) {
    await dialogue.confirm({
      title: 'Export your private key?',
      lines: [
        `It will be written to ${path}${keepFresh ? ', now and after each renewal' : ''}.`,
        `Anyone who has that file${format === 'p12' ? ' and its password' : ''} can act as you.`,
      ],
      accept: 'Export the key',
    });
  }
  const password =
    format === 'p12' ? (request.password ?? (await askForPassword(dialogue))) : undefined;
  const file = { path, format, legacy, password };
  await writeExport(profile, file);
  profile.app.log('identity exported', { profile: profile.settings.name, format, path, keepFresh });
  await recordExport(profile, file, keepFresh);
  return { path };
}

async function askForPassword(dialogue: Dialogue): Promise<string> {
  const form: Form<'password' | 'repeated'> = {
    title: 'Choose a password for the file',
    explanation: 'You will need it to open the file. Java takes only ASCII characters in it.',
    fields: [
      { id: 'password', label: 'Password', secret: true, flag: '--password-stdin' },
      { id: 'repeated', label: 'Password again', secret: true },
    ],
    accept: 'Export',
  };
  let answer = await dialogue.ask(form);
  for (let attempts = 1; !answer.password || answer.password !== answer.repeated; attempts++) {
    const rejection = new Failure(
      'export.password',
      answer.password === answer.repeated
        ? 'A PKCS#12 file needs a password.'
        : 'The two passwords differ.',
    );
    if (attempts === MAX_PASSWORD_ATTEMPTS) throw rejection;
    answer = await reprompt(dialogue, form, rejection);
  }
  return answer.password;
}
