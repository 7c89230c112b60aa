import { Dialler } from '../../platform/network/dialler.ts';
import { withCloudRoots } from '../cloud-roots.ts';
import type { Access, Driver } from '../driver.ts';
import { storeDriver } from '../layout/store-driver.ts';
import { WaitPolicy } from '../wait-policy.ts';
import { parseBucketAddress } from './address.ts';
import { Agents } from './agents.ts';
import { BucketStore } from './bucket-store.ts';
import type { Bucket } from './bucket.ts';
import { Requests } from './requests.ts';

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
  const network = await withCloudRoots(access.network, cloud.rootsVariable);
  const waiting = new WaitPolicy(access.waiting);
  const agents = new Agents(new Dialler(network), waiting.abandoned);
  const bucket = await cloud.connect(address.bucket, access, agents);
  return new BucketStore(address, bucket, new Requests(address.text, bucket, agents, waiting));
}
