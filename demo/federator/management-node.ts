import { createLocalJWKSet, jwtVerify, type JSONWebKeySet } from 'jose';
import * as z from 'zod';
import { bearerToken, HttpError, json, type Request, route, serve } from '../http.ts';
import type { TlsSettings } from '../tls.ts';
import {
  type CertificateRecord,
  checkCertificateRecord,
  createCertificates,
  refuse,
} from './certificates.ts';
import type { Attribute } from './labels.ts';

export interface Schedule {
  type: string;
  expression: string;
}

/** What the management node knows of a producer. */
interface ListedProducer {
  name: string;
  description: string;
  idpClientId: string;
  host: string;
  port: number | null;
  settings: { tls: boolean | null };
}

/** One consumer's access to one product. */
export interface Grant {
  clientId: string;
  producer: ListedProducer;
  name: string;
  topic: string;
  /** `topic` or `file` on a healthy node. */
  type: string | null;
  attributes: Attribute[];
  schedule?: Schedule;
  destination?: string;
}

interface Consumer extends CertificateRecord {
  name: string;
  schedule: Schedule;
}

interface Settings {
  /** 1.1 answers an unknown client with an empty list; older nodes also send fewer fields. */
  version: '1.2' | '1.1' | '1.0' | 'pre-release';
}

const accessClaims = z.object({
  azp: z.string().optional(),
  client_id: z.string().optional(),
  resource_access: z.record(z.string(), z.object({ roles: z.array(z.string()) })).optional(),
});

export async function startManagementNode(
  options: TlsSettings & { issuer: string; jwks: JSONWebKeySet },
) {
  const keys = createLocalJWKSet(options.jwks);
  const consumers = new Map<string, Consumer>();
  const grants = new Set<Grant>();
  const settings: Settings = { version: '1.2' };

  async function verifyToken(request: Request) {
    const token = bearerToken(request.headers.authorization) ?? '';
    const expected = { issuer: options.issuer, audience: 'management-node' };
    const { payload } = await jwtVerify(token, keys, expected).catch(() => {
      throw new HttpError({ status: 401, headers: { 'www-authenticate': 'Bearer' } });
    });
    return accessClaims.parse(payload);
  }

  async function identify(request: Request, role: string): Promise<string> {
    const claims = await verifyToken(request);
    const roles = claims.resource_access?.['management-node']?.roles;
    if (!roles?.includes(role)) {
      throw settings.version === '1.2'
        ? refuse(403, 'Access denied: insufficient permissions for this operation')
        : refuse(500, 'An internal server error occurred');
    }
    return claims.azp ?? claims.client_id ?? '';
  }

  async function consumerConfiguration(request: Request) {
    const clientId = await identify(request, 'access_consumer_configurations');
    const known = consumers.get(clientId);
    if (settings.version === '1.2') checkCertificateRecord(known, request);
    // Consumers are numbered from 1, in the order they were added.
    const ownId = String([...consumers.keys()].indexOf(clientId) + 1);
    const consumer = (request.url.searchParams.get('consumer_id') ?? ownId) === ownId && known;
    const own = consumer ? [...grants].filter((grant) => grant.clientId === clientId) : [];
    return json(200, configuration(clientId, consumer || undefined, own, settings));
  }

  const certificates = createCertificates(options.authority, consumers, identify);
  const server = await serve({ tls: options, mutual: true }, async (request) => {
    const routes = {
      'GET /api/v1/configuration/consumer': consumerConfiguration,
      ...(settings.version === '1.2' && certificates.routes),
    };
    const reply = route(routes, request);
    if (reply) return reply;
    await verifyToken(request);
    throw refuse(404, `Resource not found: ${request.url.pathname}`);
  });
  const { pki, bootstrapIdentity } = certificates;
  return Object.assign(server, { consumers, grants, settings, pki, bootstrapIdentity });
}

function configuration(
  clientId: string,
  consumer: Consumer | undefined,
  grants: Grant[],
  { version }: Settings,
) {
  const detailed = version === '1.2' || version === '1.1';
  const scheduleFields = (schedule?: Schedule) => ({
    scheduleType: schedule?.type ?? null,
    scheduleExpression: schedule?.expression ?? null,
  });
  const product = ({ name, topic, type, ...grant }: Grant) => {
    const configurations = [
      {
        ...scheduleFields(grant.schedule),
        destination: grant.destination ?? null,
        attributes: grant.attributes.map((attribute) => ({ ...attribute, type: 'string' })),
      },
    ];
    return {
      name,
      topic,
      consumers: null,
      ...(detailed && { type, source: null, configurations }),
    };
  };
  const producers = [...new Set(grants.map((grant) => grant.producer))].map((producer) => ({
    name: producer.name,
    description: producer.description,
    active: true,
    host: producer.host,
    port: producer.port,
    tls: producer.settings.tls,
    idpClientId: producer.idpClientId,
    [version === 'pre-release' ? 'dataProviders' : 'products']: grants
      .filter((grant) => grant.producer === producer)
      .map(product),
  }));
  return {
    clientId,
    ...(detailed && { name: consumer?.name ?? null, ...scheduleFields(consumer?.schedule) }),
    producers,
  };
}
