export { tabs } from './backends/tabs.js';
export type { Refusal } from './optimistic/pending-write.js';
export { connect, type Link } from './ports/connect.js';
export { type ServeOptions, serve } from './ports/serve.js';
export type { PeerStatus } from './shared/participant.js';
export { type Peer, type ShareOptions, share } from './shared/share.js';
export type { LinkStatus } from './status.js';
