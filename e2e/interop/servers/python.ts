import { capture } from '../../../scripts/lib/commands.ts';
import { pipInstall } from './install.ts';

/** An analyst's own tools, to read what Lanyard exports. */
export const analystsTools = {
  name: 'DuckDB, pandas and rdflib',
  install: () => pipInstall('duckdb==2.0.1', 'pandas==3.1.2', 'pyarrow==27.0.0', 'rdflib==7.6.0'),

  /** Runs a Python script that prints JSON. */
  async run(script: string, cwd: string): Promise<unknown> {
    const env = { ...process.env, PYTHONPATH: await this.install() };
    return JSON.parse(await capture('python3', ['-c', script], { cwd, env }));
  },
};
