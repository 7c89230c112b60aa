import { randomUUID } from 'node:crypto';
import * as z from 'zod';
import { FaultInjector } from '../fault-injector.ts';
import { chunksOf, type Content, sizeOf } from '../federator/content.ts';
import {
  HANG_UP,
  HttpError,
  json,
  parseJson,
  type Reply,
  type Request,
  route,
  type Routes,
  serve,
} from '../http.ts';
import type { TlsSettings } from '../tls.ts';
import { createLists } from './list.ts';
import {
  type DataRequest,
  type Fault,
  type ListError,
  liveRegistration,
  type PalisadeState,
  recordAudit,
  type Resource,
} from './model.ts';
import { sampleResources } from './samples.ts';

const NAMESPACE = '/rivers';
const LIST_PATH = new RegExp(`^${NAMESPACE}/filteredResource/resource/([^/]+)$`);
const CHUNK_BYTES = 64 * 1024;

const dataRequest = z.strictObject({
  userId: z.string(),
  resourceId: z.string(),
  context: z.record(z.string(), z.string()),
});
const readRequest = z.strictObject({ token: z.string(), leafResourceId: z.string() });

interface PalisadeOptions {
  /** Puts it behind a gateway that demands a client certificate. Plain http without it. */
  tls?: TlsSettings;
  samples?: boolean;
}

/** Palisade's three public services, behind one ingress. */
export async function startPalisade({ tls, samples = true }: PalisadeOptions = {}) {
  const state: PalisadeState = {
    settings: { version: '0.5.1', tokenSeconds: 86_400, idleTimeoutMs: 60_000, jammed: false },
    faults: new FaultInjector<Fault>(),
    registrations: new Map(),
    audit: [],
  };
  const { settings, faults, registrations } = state;
  const userIds = new Set(['mira', 'tom']);
  const resources = new Map<string, Resource>();

  /** Replaces any resource of that id. */
  function addResource(given: Pick<Resource, 'id' | 'content'> & Partial<Resource>): void {
    const text = { type: 'java.lang.String', serialisedFormat: 'text/plain' };
    resources.set(given.id, { ...text, serviceName: 'data-service', ...given });
  }
  if (samples) sampleResources().forEach(addResource);

  function resolve(request: DataRequest): { leaves: Resource[]; errors: ListError[] } {
    const { userId, resourceId } = request;
    const failure = (service: string, message: string) => {
      recordAudit(state, request, { serviceName: service, error: message });
      return { leaves: [], errors: [{ service, message }] };
    };
    if (!userIds.has(userId)) return failure('user-service', `No userId matching ${userId} found`);
    const found = [...resources.values()].filter(({ id }) =>
      resourceId.endsWith('/') ? id.startsWith(resourceId) : id === resourceId,
    );
    if (found.length === 0) return failure('resource-service', `Failed to walk path ${resourceId}`);

    const fault = faults.take(({ kind }) => kind === 'list-error');
    const usual = { service: 'policy-service', message: 'No policy was found for a resource' };
    return {
      leaves: found.filter(({ allows }) => allows?.(request) ?? true),
      errors: fault?.kind === 'list-error' ? [{ ...usual, ...fault }] : [],
    };
  }

  function register(request: Request): Reply {
    const body = bodyOf(request, dataRequest);
    if (faults.take(({ kind }) => kind === 'not-queued')) return { status: 500 };
    const token = randomUUID();
    const expires = Date.now() + settings.tokenSeconds * 1000;
    registrations.set(token, { ...body, ...resolve(body), token, expires, sockets: 0 });
    return json(202, { token });
  }

  function read(request: Request): Reply {
    const { token, leafResourceId } = bodyOf(request, readRequest);
    const registration = liveRegistration(state, token);
    const leaf = registration?.leaves.find(({ id }) => id === leafResourceId);
    const kind = faults.take(
      (fault) =>
        fault.kind.startsWith('read-') && (!('id' in fault) || fault.id === leafResourceId),
    )?.kind;
    const isOld = settings.version === '0.5.0';
    if (kind === 'read-reset') return HANG_UP;
    if (kind === 'read-bad-gateway') return { status: 502 };
    if (kind === 'read-unavailable') return { status: 503 };
    if (!registration || !leaf || kind === 'read-forbidden') return { status: isOld ? 500 : 403 };
    const [, mediaType] = /^([^/;]+\/[^/;]+)(;|$)/.exec(leaf.serialisedFormat) ?? [];
    if (!mediaType && !isOld) return { status: 500 };

    // The status is chosen before the file is opened, so a deleted file gives a truncated 200.
    const stored = resources.get(leaf.id)?.content;
    const content = typeof stored === 'function' ? stored(registration) : stored;
    const audit = () =>
      recordAudit(state, registration, { serviceName: 'data-service', leafResourceId });
    return {
      status: 200,
      headers: { 'content-type': (!isOld && mediaType) || 'application/octet-stream' },
      stream: send(content, kind, audit),
    };
  }

  const routes: Routes = {
    [`POST ${NAMESPACE}/palisade/api/registerDataRequest`]: register,
    [`POST ${NAMESPACE}/data/read/chunked`]: read,
  };
  const serveList = createLists(state);
  const server = await serve(
    {
      tls,
      mutual: true,
      webSocket({ url }) {
        const token = LIST_PATH.exec(url.pathname)?.[1];
        return token ? (socket) => serveList(socket, token) : undefined;
      },
    },
    (request) => route(routes, request) ?? { status: 404 },
  );

  const baseUrl = server.url + NAMESPACE;
  return Object.assign(server, {
    baseUrl,
    /** The entry for a profile's `sources`. */
    source: { kind: 'palisade', name: 'archive', url: baseUrl, userId: 'mira' } as const,
    settings,
    userIds,
    resources,
    addResource,
    registrations,
    audit: state.audit,
    injectFault: (fault: Fault) => faults.add(fault),
  });
}

/** An injected fault cuts or stalls the read halfway through the content. */
async function* send(
  content: Content | undefined,
  kind: Fault['kind'] | undefined,
  done: () => void,
) {
  if (content === undefined) throw new Error('The file has gone.');
  let left = kind ? Math.floor(sizeOf(content) / 2) : Infinity;
  for (const chunk of chunksOf(content, CHUNK_BYTES)) {
    if (left <= 0) break;
    yield chunk.subarray(0, Math.min(left, chunk.length));
    left -= chunk.length;
  }
  if (kind === 'read-silence') await new Promise(() => undefined);
  if (kind) throw new Error('The read was cut.');
  done();
}

function bodyOf<T>(request: Request, schema: z.ZodType<T>): T {
  if (!request.headers['content-type']?.startsWith('application/json')) {
    throw new HttpError({ status: 415 });
  }
  const parsed = schema.safeParse(parseJson(request.body));
  if (!parsed.success) throw new HttpError({ status: 400 });
  return parsed.data;
}
