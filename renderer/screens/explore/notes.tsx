import type { ReactNode } from 'react';
import type { DataNote } from '../../../shared/model/query.ts';
import { count, escapeControls } from '../../../shared/text/format.ts';
import { Notice } from '../../ui/feedback.tsx';
import { Details } from '../../ui/layout.tsx';
import { Lines } from '../../ui/lines.tsx';

/** What is missing or in doubt is always in view. Remarks are a step further in. */
export function Notes({ notes, action }: { notes: DataNote[]; action?: ReactNode }) {
  const remarks = notes.filter(({ kind }) => kind === 'remark').map(({ message }) => message);
  const [first, ...others] = notes
    .filter(({ kind }) => kind !== 'remark')
    .map(({ message }) => message);
  return (
    <>
      {first && (
        <Notice tone="warning" title={escapeControls(first)} actions={action}>
          <Lines lines={others} />
        </Notice>
      )}
      {remarks.length > 0 && (
        <Details title={`${count(remarks.length, 'note')} on this data`}>
          <div className="small">
            <Lines lines={remarks} />
          </div>
        </Details>
      )}
    </>
  );
}
