import { config } from 'zod';

// Otherwise zod tries `eval` as it builds its first schema, violating the Content Security Policy.
config({ jitless: true });
