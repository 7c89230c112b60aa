import { randomBytes } from 'node:crypto';
import { Failure } from '../../../shared/failure.ts';
import type { Access, Driver } from '../driver.ts';
import { METADATA_FOLDER } from './paths.ts';
import { StoreDestination } from './store-destination.ts';
import { readWhole, type Store } from './store.ts';

/** The driver of a folder or a bucket. */
export function storeDriver(
  addressOf: Driver['addressOf'],
  connect: (access: Access) => Store | Promise<Store>,
): Driver {
  return {
    addressOf,
    open: async (access) => new StoreDestination(await connect(access)),
    async test(access) {
      const store = await connect(access);
      return tryStore(store).finally(() => store.close());
    },
  };
}

async function tryStore(store: Store): ReturnType<Driver['test']> {
  const name = `test-${randomBytes(8).toString('hex')}`;
  const [staged, delivered] = [`${METADATA_FOLDER}/${name}-staged`, `${METADATA_FOLDER}/${name}`];
  const content = randomBytes(64);
  const cleanUp = () => [store.remove(staged), store.remove(delivered)];
  const require = (holds: boolean | undefined, fault: string) => {
    if (!holds) throw new Failure('destination.unfit', `${store.address} ${fault}.`);
  };
  try {
    // List first: without list permission, S3 denies a HEAD of a missing key, which would be
    // misreported as a missing read permission.
    await store.list(METADATA_FOLDER);
    const upload = store.upload(staged, content.length);
    await upload.write(content);
    await upload.finish();
    require((await store.move(staged, delivered)) === 'moved', 'lost a file just written');
    require(!(await store.create(delivered, Buffer.from('other'))), 'let a file be overwritten');
    require((await readWhole(store, delivered))?.equals(content), 'changed a file');
    const listed = await store.list(METADATA_FOLDER);
    require(listed.some((entry) => entry.name === name), 'does not list a file just written');
  } catch (error) {
    await Promise.allSettled(cleanUp());
    throw error;
  }
  await Promise.all(cleanUp());
  const caveat = await store.caveat?.();
  const passed = [
    'A test file was written and given its final name.',
    ...(caveat?.about === 'writes' ? [] : ['A second write to that name was refused.']),
    'It was read back unchanged, listed and removed.',
  ];
  return { passed, caveat: caveat?.message };
}
