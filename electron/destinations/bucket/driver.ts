import { readInput, requireText } from '../../platform/input.ts';
import { Dialler } from '../../platform/network/dialler.ts';
import type { Access, Driver } from '../driver.ts';
import { storeDriver } from '../layout/store-driver.ts';
import { WaitPolicy } from '../wait-policy.ts';
import { parseBucketAddress } from './address.ts';
import { Agents } from './agents.ts';
import type { Bucket } from './bucket.ts';
import { BucketStore } from './bucket-store.ts';
import { Requests } from './requests.ts';

const MAX_BUNDLE_BYTES = 5_000_000;

export interface Cloud {
  /** The environment variable that gives this cloud's own tools extra CA roots. */
  rootsVariable: string;
  connect(name: string, access: Access, agents: Agents): Promise<Bucket>;
}

export function bucketDriver(cloud: Cloud): Driver {
  return storeDriver(
    (typed) => parseBucketAddress(typed).text,
    (access) => openBucketStore(cloud, access),
  );
}

export async function openBucketStore(cloud: Cloud, access: Access): Promise<BucketStore> {
  const address = parseBucketAddress(access.address);
  const bundle = process.env[cloud.rootsVariable];
  const roots = bundle ? [requireText(await readInput(bundle, MAX_BUNDLE_BYTES), bundle)] : [];
  const trust = [...access.network.trust, ...roots];
  const waiting = new WaitPolicy(access.waiting);
  const agents = new Agents(new Dialler({ ...access.network, trust }), waiting.abandoned);
  const bucket = await cloud.connect(address.bucket, access, agents);
  return new BucketStore(address, bucket, new Requests(address.text, bucket, agents, waiting));
}
