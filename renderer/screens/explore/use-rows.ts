import { useRef, useState } from 'react';
import type { FailureData } from '../../../shared/failure.ts';
import { EXPLORE_LIMITS, type Row, type View } from '../../../shared/model/explore.ts';
import { request } from '../../bridge/request.ts';

const { pageRows } = EXPLORE_LIMITS;
const KEPT_PAGES = 30;
const ROWS_AHEAD = 80;

const pageOf = (row: number) => Math.floor(row / pageRows);

/** Fetches the pages around the rows in view, one at a time, so that a fast scroll skips the rest. */
export function useRows(view: View) {
  const [pages, setPages] = useState(new Map<string, Row[]>());
  const [failed, setFailed] = useState<{ view: string; failure: FailureData }>();
  const loader = useRef({ wanted: [] as [string, number][], isBusy: false, pages });

  async function fetchWanted() {
    const state = loader.current;
    if (state.isBusy) return;
    state.isBusy = true;
    for (let next; (next = state.wanted.shift());) {
      const [id, page] = next;
      if (state.pages.has(`${id} ${page}`)) continue;
      const outcome = await request('explore.rows', { view: id, from: page * pageRows });
      if (outcome.ok) {
        state.pages = new Map([...state.pages].slice(-KEPT_PAGES)).set(
          `${id} ${page}`,
          outcome.value,
        );
        setPages(state.pages);
      } else setFailed({ view: id, failure: outcome.failure });
    }
    state.isBusy = false;
  }

  return {
    failure: failed?.view === view.id ? failed.failure : undefined,
    rowAt: (index: number) =>
      view.rows[index] ?? pages.get(`${view.id} ${pageOf(index)}`)?.[index % pageRows],
    onRange: (first: number, last: number) => {
      loader.current.wanted = [first, last, last + ROWS_AHEAD, first - ROWS_AHEAD]
        .filter((row) => row >= pageRows && row < view.matching)
        .map((row) => [view.id, pageOf(row)]);
      void fetchWanted();
    },
  };
}
