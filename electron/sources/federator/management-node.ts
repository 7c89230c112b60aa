import * as z from 'zod';
import { Failure } from '../../../shared/failure.ts';
import type { FederatorSettings } from '../../../shared/sources/federator/schema.ts';
import type { Network } from '../../platform/network/network.ts';
import type { Reply } from '../../platform/network/reply.ts';
import { claimsOf, MANAGEMENT_NODE, missingAudience } from './claims.ts';
import { type Configuration, configurationSchema, parseConfiguration } from './configuration.ts';
import type { TokenCache } from './tokens.ts';

const LISTING = { role: 'access_consumer_configurations', to: 'list its products' };
const MAX_CONFIGURATION_BYTES = 16_000_000;

const errorSchema = z.object({ message: z.string(), errorId: z.string().nullish() });

/** The profile may give the node's address with or without /api/v1. */
export function nodeUrl({ managementNode }: FederatorSettings, path: string): URL {
  const url = new URL(managementNode);
  url.pathname = `${url.pathname.replace(/(\/api\/v1)?\/*$/, '')}/api/v1/${path}`;
  return url;
}

export async function fetchConfiguration(
  network: Network,
  settings: FederatorSettings,
  tokens: TokenCache,
  signal: AbortSignal,
): Promise<Configuration> {
  const url = nodeUrl(settings, 'configuration/consumer');
  if (settings.consumerId !== undefined) {
    url.searchParams.set('consumer_id', String(settings.consumerId));
  }
  const ask = (token: string) => {
    const headers = { authorization: `Bearer ${token}`, accept: 'application/json' };
    return network.request(url, { headers, signal, limit: MAX_CONFIGURATION_BYTES });
  };

  let token = await tokens.get(signal);
  let reply = await ask(token);
  // A newly granted role appears only in a new token.
  if (reply.status === 401 || (!reply.ok && lacksRole(token, LISTING.role))) {
    token = await tokens.refresh(token, signal);
    reply = await ask(token);
  }
  if (!reply.ok) throw explainRefusal(reply, token, settings.auth.clientId);

  const raw = reply.json(configurationSchema);
  // Nodes before 1.2 reply this way to an unknown client, and all nodes to a wrong consumer id.
  if (raw.name === null && !raw.producers?.length) {
    const which =
      settings.consumerId === undefined ? '' : ` with the number ${settings.consumerId}`;
    throw new Failure(
      'management.consumer-unknown',
      `The management node has no consumer${which} for ${settings.auth.clientId}.`,
    );
  }
  return parseConfiguration(raw, settings);
}

function lacksRole(token: string, role: string): boolean {
  return claimsOf(token)?.roles.includes(role) === false;
}

export function explainRefusal(
  reply: Reply,
  token: string,
  clientId: string,
  { role, to } = LISTING,
): Failure {
  const { status, url } = reply;
  const { message = '', errorId } = reply.tryJson(errorSchema) ?? {};
  const errorText = [message, errorId && `(error id ${errorId})`].filter(Boolean).join(' ');
  const details =
    `HTTP ${status} from ${url.host}${url.pathname} ${errorText.slice(0, 500)}`.trim();
  const node = `The management node at ${url.host}`;

  if (status === 401) {
    const claims = claimsOf(token);
    if (claims && !claims.audiences.includes(MANAGEMENT_NODE)) {
      return missingAudience(claims, 'the management node', MANAGEMENT_NODE);
    }
    return new Failure('management.token-refused', `${node} did not accept a new login.`, {
      details: `${details}; the token's issuer is ${claims?.issuer ?? 'not stated'}`,
    });
  }
  // Older nodes answer a missing role with 500.
  if ((status === 403 || status === 500) && lacksRole(token, role)) {
    return new Failure('token.role-missing', `${clientId} is not allowed to ${to}.`, {
      next: `Ask your administrator to give this client the role ${role} of ${MANAGEMENT_NODE}.`,
      details,
    });
  }
  // Nodes after 1.2 can check each request with a policy engine.
  if (status === 403 && /by policy/i.test(message)) {
    return new Failure('management.policy', `${node} has a rule that refuses ${clientId}.`, {
      details,
    });
  }
  if (status === 403) {
    return /no organisation|no certificate record|not found/i.test(message)
      ? new Failure(
          'management.consumer-unknown',
          `${node} has no record of ${clientId}, or of its organisation's certificate.`,
          { details },
        )
      : new Failure(
          'management.certificate-refused',
          `${node} does not accept your certificate for ${clientId}.`,
          { details },
        );
  }
  return status >= 500 || status === 429 || status === 408
    ? new Failure('management.unavailable', `${node} is not working at the moment.`, { details })
    : new Failure(
        'management.wrong-address',
        `${url.host} does not answer as a management node does.`,
        { details },
      );
}
