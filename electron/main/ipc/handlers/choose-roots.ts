import type { BrowserWindow } from 'electron';
import { certificateFileAt } from '../../../app/certificates/files.ts';
import type { Certificate } from '../../../identity/x509/certificate.ts';
import { readCertificates } from '../../../identity/x509/read/read.ts';
import { chooseFile } from '../../window/native-dialogs.ts';

export const ROOTS_PROMPT = 'Choose the root certificate to trust';

export async function chooseRoots(window: BrowserWindow): Promise<Certificate[]> {
  return readCertificates(await certificateFileAt(await chooseFile(window, ROOTS_PROMPT)));
}
