import { useState } from 'react';
import { Choice, Form, FormButtons, TextField } from '../ui/fields.tsx';
import { Sheet } from '../ui/overlays.tsx';
import { ProductSelect } from './product-select.tsx';
import type { TaskProps } from './task.tsx';

const PARTS = [
  { value: 'product' as const, label: 'A product' },
  { value: 'file' as const, label: 'A file' },
];

export function VerifyPartSheet({
  destination,
  onStart,
  onClose,
}: TaskProps & { onStart: (only: string | undefined) => void }) {
  const [part, setPart] = useState<'product' | 'file'>('product');
  const [products, setProducts] = useState<string[]>([]);
  const [file, setFile] = useState('');
  return (
    <Sheet title="Verify a product or a file" onClose={onClose}>
      <Form onSubmit={() => onStart(part === 'file' ? file.trim() : products[0])}>
        <Choice label="What to verify" choices={PARTS} inline value={part} onChange={setPart} />
        {part === 'product' ? (
          <ProductSelect destination={destination} value={products} onChange={setProducts} />
        ) : (
          <TextField
            label="File name"
            hint="Its name as stored, or its path inside the destination."
            isRequired
            value={file}
            onChange={setFile}
          />
        )}
        <FormButtons onCancel={onClose}>Verify</FormButtons>
      </Form>
    </Sheet>
  );
}
