import type { Topic } from '../topics.ts';

/** What the `baseline` and `limit` consumers pull. It is their only argument, as JSON. */
export interface Job {
  address: string;
  proto: string;
  topic: string;
  kind: Topic['kind'];
  folder: string;
  /** Paths of PEM files. `identity` holds the key and its chain. */
  root: string;
  identity: string;
}

export const SERVICE = 'uk.gov.dbt.ndtp.grpc.FederatorService';
export const METHODS = { files: 'GetFilesStream', records: 'GetKafkaConsumer' };

export const readJob = () => JSON.parse(process.argv[2] ?? '') as Job;
