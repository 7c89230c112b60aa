// Import this module dynamically: undici is slow to load, and many commands make no request. A
// dynamic import of 'undici' itself would have no named exports, as it is bundled CommonJS.
export { Agent, buildConnector, Client, WebSocket } from 'undici';
