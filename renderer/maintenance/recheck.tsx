import { useState } from 'react';
import { Form, FormButtons } from '../ui/fields.tsx';
import { Sheet } from '../ui/overlays.tsx';
import { ProductSelect } from './product-select.tsx';
import type { TaskProps } from './task.tsx';

export function RecheckSheet({
  destination,
  onStart,
  onClose,
}: TaskProps & { onStart: (products: string[]) => void }) {
  const [products, setProducts] = useState<string[]>([]);
  return (
    <Sheet title="Recheck" onClose={onClose}>
      <Form onSubmit={() => onStart(products)}>
        <p>
          Repairs the destination, then reads each product again from its oldest item and delivers
          whatever is not held. That takes about as long, and as much traffic, as a first pull.
        </p>
        <p>
          It also fetches what you left out with a pattern or an offset. It does not bring back what
          was pruned.
        </p>
        <ProductSelect destination={destination} value={products} onChange={setProducts} />
        <FormButtons onCancel={onClose}>Recheck</FormButtons>
      </Form>
    </Sheet>
  );
}
