import { Failure } from '../../../shared/failure.ts';
import type { PalisadeSettings } from '../../../shared/sources/palisade/schema.ts';
import { joinUrl } from '../connection.ts';

export const registrationUrl = (base: string) => joinUrl(base, 'palisade/api/registerDataRequest');
export const listUrl = (base: string, token: string) =>
  joinUrl(base, `filteredResource/resource/${token}`);
export const readUrl = (dataService: string) => joinUrl(dataService, 'read/chunked');

/** Data service URLs by name. A list may name any service, but only these are sent the token. */
export function dataServicesOf({ url, dataServices }: PalisadeSettings): Map<string, string> {
  return new Map(Object.entries({ 'data-service': joinUrl(url, 'data').href, ...dataServices }));
}

export function notAccepted({ host, pathname }: URL, status: number): Failure {
  const details = `HTTP ${status} from ${pathname}`;
  return status >= 500 || status === 429
    ? new Failure('palisade.unavailable', `Palisade at ${host} cannot take requests now.`, {
        details,
      })
    : new Failure('palisade.refused', `${host} refused the request for Palisade.`, { details });
}

export const listNotOpened = ({ host }: URL) =>
  new Failure('palisade.unavailable', `Palisade's list at ${host} could not be opened.`, {
    details: 'The WebSocket was refused. Every gateway and proxy on the way must allow it',
  });
