import { useDeferredValue, useMemo, useState } from 'react';
import type { ReplyOf } from '../../shared/ipc/channels.ts';
import { count, escapeControls, formatBytes } from '../../shared/text/format.ts';
import { filterBySearch } from '../../shared/text/search.ts';
import { useQuery } from '../bridge/use-query.ts';
import { Loaded, Tag } from '../ui/feedback.tsx';
import { Checkbox, SearchField } from '../ui/fields.tsx';
import { Fact, Facts } from '../ui/layout.tsx';
import { Sheet } from '../ui/overlays.tsx';
import { formatTime } from '../ui/time.ts';
import { VirtualList } from '../ui/virtual-list.tsx';
import { ProductSelect } from './product-select.tsx';
import { RepairableFailure, type TaskProps } from './task.tsx';

type File = ReplyOf<'maintenance.files'>[number];

/** Finds the newest copy of a file that was sent more than once: the plain name holds the oldest. */
export function FilesSheet({ destination, onRepair, onClose }: TaskProps) {
  const [products, setProducts] = useState<string[]>([]);
  const [typed, setTyped] = useState('');
  const [withOlder, setWithOlder] = useState(false);
  const search = useDeferredValue(typed);
  return (
    <Sheet title="Newest files" wide onClose={onClose}>
      <div className="file-filters">
        <ProductSelect destination={destination} value={products} onChange={setProducts} />
        <SearchField label="Search the files" value={typed} onChange={setTyped} autoFocus />
        <Checkbox isSelected={withOlder} onChange={setWithOlder}>
          Show older copies
        </Checkbox>
      </div>
      <Files key={products.join()} {...{ destination, products, search, withOlder, onRepair }} />
    </Sheet>
  );
}

interface FilesProps extends Omit<TaskProps, 'onClose'> {
  products: string[];
  search: string;
  withOlder: boolean;
}

function Files({ destination, products, search, withOlder, onRepair }: FilesProps) {
  const query = useQuery('maintenance.files', { destination, products });
  const [opened, setOpened] = useState<File>();
  const files = useMemo(
    () => matching(query.value ?? [], search, withOlder),
    [query.value, search, withOlder],
  );
  return (
    <div className="files">
      <Loaded
        query={query}
        waiting="Reading the receipts"
        failed={(failure) => (
          <RepairableFailure failure={failure} onRepair={onRepair} retry={query.reload} />
        )}
      >
        {() => (
          <>
            {files.length > 0 && (
              <VirtualList
                key={`${String(withOlder)} ${search}`}
                label="Files"
                items={files}
                onOpen={setOpened}
              >
                {(file) => <Row file={file} />}
              </VirtualList>
            )}
            <p className="muted small figures">
              {files.length > 0
                ? `${count(files.length, 'file')}, as the receipts list them.`
                : 'The receipts list no such file.'}
            </p>
          </>
        )}
      </Loaded>
      {opened && <FileSheet file={opened} onClose={() => setOpened(undefined)} />}
    </div>
  );
}

/** The latest delivery comes first. */
function matching(files: File[], search: string, withOlder: boolean): File[] {
  const candidates = files.flatMap((file, index) =>
    withOlder || file.newest ? [{ index, name: file.name, path: file.path }] : [],
  );
  return filterBySearch(candidates, search)
    .flatMap(({ index }) => files[index] ?? [])
    .reverse()
    .sort((a, b) => Date.parse(b.pulledAt) - Date.parse(a.pulledAt));
}

function Row({ file: { name, path, size, pulledAt, newest } }: { file: File }) {
  return (
    <>
      <div className="grow">
        <p className="clip">{escapeControls(name)}</p>
        <p className="clip muted small">{escapeControls(path)}</p>
      </div>
      {!newest && <Tag>Older copy</Tag>}
      <div className="row-figures muted small figures">
        <p>{formatBytes(size)}</p>
        <p>{formatTime(pulledAt)}</p>
      </div>
    </>
  );
}

function FileSheet({ file, onClose }: { file: File; onClose: () => void }) {
  const facts = {
    'Stored as': file.location,
    Product: file.product,
    Pulled: formatTime(file.pulledAt),
    Offset: file.offset,
    'SHA-256': file.sha256,
  };
  return (
    <Sheet title={escapeControls(file.name)} wide onClose={onClose}>
      <Facts>
        {Object.entries(facts).map(([name, value]) => (
          <Fact key={name} name={name} copy={value}>
            {escapeControls(value)}
          </Fact>
        ))}
      </Facts>
    </Sheet>
  );
}
