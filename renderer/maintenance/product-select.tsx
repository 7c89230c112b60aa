import { escapeControls } from '../../shared/text/format.ts';
import { useQuery } from '../bridge/use-query.ts';
import { FailureNotice } from '../ui/feedback.tsx';
import { Select } from '../ui/fields.tsx';

interface Props {
  destination: string;
  /** The id of one product, or none for all. */
  value: string[];
  onChange: (products: string[]) => void;
}

/** Chooses all of a destination's products, or one. */
export function ProductSelect({ destination, value: [chosen = ''], onChange }: Props) {
  const {
    value: products = [],
    failure,
    reload,
  } = useQuery('maintenance.products', { destination });
  const choices = products.map(({ id, name, producer }) => ({
    value: id,
    label: escapeControls(`${name} (${producer})`),
  }));
  return (
    <>
      <Select
        label="Product"
        choices={[{ value: '', label: 'All products' }, ...choices]}
        value={chosen}
        onChange={(id) => onChange(id ? [id] : [])}
      />
      <FailureNotice failure={failure} retry={reload} />
    </>
  );
}
