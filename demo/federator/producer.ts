import { createServer } from 'node:net';
import { Duplex } from 'node:stream';
import { createServer as createTlsServer } from 'node:tls';
import * as grpc from '@grpc/grpc-js';
import { createLocalJWKSet, jwtVerify, type JSONWebKeySet } from 'jose';
import * as z from 'zod';
import { bearerToken } from '../http.ts';
import { listen } from '../listen.ts';
import { mutualTls, requireFullChain, type TlsSettings } from '../tls.ts';
import { loadContract } from './contract.ts';
import { Group } from './group.ts';
import { keepAlive } from './keepalive.ts';
import type { Grant } from './management-node.ts';
import { StatusError, type StreamSettings, TopicStream } from './stream.ts';
import { type Entry, Topic } from './topic.ts';

export interface ProducerSettings extends StreamSettings {
  version: '1.2' | '1.0' | '0.90';
  /** Mutual TLS, or plaintext. */
  tls: boolean;
  /** Every call is refused with UNAUTHENTICATED and this reason, as for a revoked certificate. */
  refusal?: string;
}

interface ProducerOptions extends TlsSettings {
  name: string;
  description?: string;
  idpClientId: string;
  jwks: JSONWebKeySet;
  /** Read at the start of each call. */
  grants: () => Pick<Grant, 'clientId' | 'topic'>[];
  /** The attributes of all the client's grants at any producer, as the management node has them. */
  attributesOf: (clientId: string) => Grant['attributes'];
  settings?: Partial<ProducerSettings>;
}

interface Call {
  kind: 'records' | 'files';
  topic: string;
  offset: bigint;
  /** Set once the token has been accepted. */
  clientId?: string;
  /** The number of records, complete files and warnings written to the connection. */
  sent: number;
  /** The number of gRPC messages written, which includes each chunk of a file. */
  messages: number;
  /** The name of the gRPC status, once the call is over. */
  ended?: string;
}

const streamRequest = z.object({
  Topic: z.string(),
  Offset: z.string().optional(),
  start_sequence_id: z.string().optional(),
});

const DEFAULTS: ProducerSettings = {
  version: '1.2',
  tls: true,
  idleTimeoutMs: 250,
  stallTimeoutMs: 120_000,
  chunkSize: 1_000_000,
  chunkIntervalMs: 0,
  startMs: 0,
  firstReadMs: 0,
  hangUpMs: 0,
  newcomerWins: false,
  fetchSize: 500,
  sharedHeaders: ['Content-Type'],
};

export type Producer = Awaited<ReturnType<typeof startProducer>>;

/** A federator producer. Its `settings` may be changed while it runs. */
export async function startProducer(options: ProducerOptions) {
  const settings = { ...DEFAULTS, ...options.settings };
  const keys = createLocalJWKSet(options.jwks);
  const topics = new Map<string, Topic>();
  const groups = new Map<string, Group>();
  const calls: Call[] = [];
  let warm = new WeakSet<Entry>();
  /** The simulated process. After a crash, its consumers stay in their groups for `deadMs`. */
  let currentProcess = { deadMs: 0 };
  const concurrency = { now: 0 };

  /** Returns the topic with this name, creating an empty one if needed. */
  function topic(name: string): Topic {
    const found = topics.get(name) ?? new Topic(name);
    topics.set(name, found);
    return found;
  }

  async function authorize(metadata: grpc.Metadata) {
    if (settings.refusal) throw new StatusError(grpc.status.UNAUTHENTICATED, settings.refusal);
    const token = bearerToken(metadata.get('authorization')[0]) ?? '';
    const verified = await jwtVerify(token, keys, { algorithms: ['RS256'] }).catch(() => undefined);
    const { azp, aud } = verified?.payload ?? {};
    if (typeof azp !== 'string')
      throw new StatusError(grpc.status.UNAUTHENTICATED, 'Invalid token');
    if (![aud].flat().some((id) => equalsIgnoreCase(id, options.idpClientId))) {
      const message = `Token audience does not include required client id: ${options.idpClientId}`;
      throw new StatusError(grpc.status.UNAUTHENTICATED, message);
    }
    const grants = options.grants().filter((grant) => equalsIgnoreCase(grant.clientId, azp));
    if (grants.length === 0) {
      throw new StatusError(grpc.status.PERMISSION_DENIED, 'Consumer ID not authorized');
    }
    return { clientId: azp, grants };
  }

  async function stream(call: Call, output: Output, cancelled: AbortSignal): Promise<void> {
    if (call.kind === 'files' && settings.version !== '1.2') throw noSuchMethod(output);
    // 0.90 requires an API key. Its access error is uncaught, so the client sees UNKNOWN.
    if (settings.version === '0.90') throw new StatusError(grpc.status.UNKNOWN);
    const { clientId, grants } = await authorize(output.metadata);
    call.clientId = clientId;
    if (
      call.kind === 'records' &&
      !grants.some((grant) => equalsIgnoreCase(grant.topic, call.topic))
    ) {
      const message = `Topic (${call.topic}) is not valid for client (${clientId}).`;
      throw new StatusError(grpc.status.INVALID_ARGUMENT, message);
    }
    if (call.offset < 0n || (call.kind === 'files' && settings.chunkSize === undefined)) {
      throw new StatusError(grpc.status.UNKNOWN, 'Application error processing RPC');
    }
    cancelled.throwIfAborted();
    const key = JSON.stringify([clientId, call.topic]);
    const group = groups.get(key) ?? new Group();
    groups.set(key, group);
    const member = group.join(settings.newcomerWins);
    const servedBy = currentProcess;
    try {
      await new TopicStream({
        kind: call.kind,
        topic: topics.get(call.topic) ?? new Topic(call.topic),
        group,
        member,
        warm,
        attributes: grants.flatMap((grant) => options.attributesOf(grant.clientId)),
        settings,
        output,
        cancelled,
        dropLink: listener.dropConnections,
        onSent: () => call.sent++,
        onWrite: () => call.messages++,
      }).run(call.offset);
    } finally {
      group.leave(member, servedBy.deadMs || (cancelled.aborted ? settings.hangUpMs : 0));
    }
  }

  const handler = (kind: Call['kind']) => (output: Output) => {
    const request = streamRequest.parse(output.request);
    const offset = BigInt(request.Offset ?? request.start_sequence_id ?? 0);
    const call: Call = { kind, topic: request.Topic, offset, sent: 0, messages: 0 };
    calls.push(call);
    concurrency.now++;
    const cancel = new AbortController();
    const end = ({ code, message }: StatusError) => {
      if (call.ended) return;
      call.ended = grpc.status[code];
      concurrency.now--;
      cancel.abort();
      if (code === grpc.status.OK) output.end();
      else output.emit('error', { code, details: message });
    };
    output.on('cancelled', () => end(new StatusError(grpc.status.CANCELLED)));
    stream(call, output, cancel.signal).then(
      () => end(new StatusError(grpc.status.OK)),
      (error: unknown) => end(asStatusError(error)),
    );
  };

  /** This method exists only before 1.1, and 1.0 always returns an empty list. */
  async function listedTopics(call: grpc.ServerUnaryCall<object, object>): Promise<string[]> {
    if (settings.version === '1.2') throw noSuchMethod(call);
    if (settings.version === '0.90') throw new StatusError(grpc.status.PERMISSION_DENIED);
    await authorize(call.metadata);
    return [];
  }

  const listTopics: grpc.handleUnaryCall<object, object> = (call, reply) => {
    listedTopics(call).then(
      (Topics) => reply(null, { Topics }),
      (error: unknown) => reply(asStatusError(error)),
    );
  };

  const { records, files, oldRecords, oldTopics } = loadContract();
  const requestDeserialize = (bytes: Buffer) =>
    (settings.version === '1.2' ? records : oldRecords).requestDeserialize(bytes);
  const server = new grpc.Server();
  server.addService(
    { records: { ...records, requestDeserialize }, files, topics: oldTopics },
    { records: handler('records'), files: handler('files'), topics: listTopics },
  );

  // Accept sockets here, not in grpc-js, so that an injected fault can destroy them.
  const injector = server.createConnectionInjector(grpc.ServerCredentials.createInsecure());
  keepAlive(server);
  const secure = createTlsServer({ ...mutualTls(options), ALPNProtocols: ['h2'] }, (socket) => {
    // Given the TLS socket itself, Node's HTTP/2 can lose a failed write and never see a hang-up.
    const connection = Duplex.from({ readable: socket, writable: socket });
    connection.on('error', () => socket.destroy());
    if (!socket.destroyed) injector.injectConnection(connection);
  });
  requireFullChain(secure, options);
  const listener = await listen(
    createServer({ noDelay: true }, (socket) => {
      if (settings.tls) secure.emit('connection', socket);
      else injector.injectConnection(socket);
    }),
  );

  return {
    name: options.name,
    description: options.description ?? '',
    idpClientId: options.idpClientId,
    host: 'localhost',
    port: listener.port,
    settings,
    topic,
    calls,
    /** The current and peak numbers of open streams. */
    concurrency,
    /** How many calls overlapped another by the same client for the same topic. */
    overlaps: () => [...groups.values()].reduce((sum, group) => sum + group.overlaps, 0),
    dropConnections: listener.dropConnections,
    /** Simulates a crash and restart. The dead consumers keep their partitions for `deadMs`. */
    crash(deadMs: number) {
      currentProcess.deadMs = deadMs;
      currentProcess = { deadMs: 0 };
      warm = new WeakSet();
      listener.dropConnections();
    },
    async close() {
      topics.forEach((each) => each.stopTrickles());
      server.forceShutdown();
      await listener.close();
    },
  };
}

type Output = grpc.ServerWritableStream<object, object>;

const equalsIgnoreCase = (a: string | undefined, b: string) => a?.toLowerCase() === b.toLowerCase();

function noSuchMethod(call: { getPath(): string }): StatusError {
  return new StatusError(grpc.status.UNIMPLEMENTED, `Method not found: ${call.getPath().slice(1)}`);
}

function asStatusError(error: unknown): StatusError {
  return error instanceof StatusError ? error : new StatusError(grpc.status.UNKNOWN, String(error));
}
