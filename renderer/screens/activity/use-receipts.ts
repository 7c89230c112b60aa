import { useEffect, useState } from 'react';
import type { FailureData } from '../../../shared/failure.ts';
import { MAX_PAGE_ROWS, type ReceiptRow } from '../../../shared/model/receipt.ts';
import { request } from '../../bridge/request.ts';

interface Receipts {
  rows: ReceiptRow[];
  /** Where the next page starts. */
  cursor?: string;
  complete?: boolean;
  failure?: FailureData;
}

/** Reads pages until it has `wanted` rows. Its component is keyed by `pull` and `search`. */
export function useReceipts(pull: string, search: string, wanted: number): Receipts {
  const [receipts, setReceipts] = useState<Receipts>({ rows: [] });
  const { rows, cursor, complete, failure } = receipts;
  const needsMore = !complete && !failure && rows.length < wanted;
  const limit = wanted === Infinity ? MAX_PAGE_ROWS : undefined;

  useEffect(() => {
    if (!needsMore) return;
    let current = true;
    void request('receipts.page', { pull, search, cursor, limit }).then((outcome) => {
      if (!current) return;
      setReceipts(({ rows }) => {
        if (!outcome.ok) return { rows, failure: outcome.failure };
        const { next } = outcome.value;
        return {
          rows: rows.concat(outcome.value.rows),
          cursor: next,
          complete: next === undefined,
        };
      });
    });
    return () => {
      current = false;
    };
  }, [pull, search, cursor, limit, needsMore]);

  return receipts;
}
