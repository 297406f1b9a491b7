export { tabs } from './backends/tabs.js';
export { connect, type Link } from './links/connect.js';
export type { ServeOptions } from './links/gate.js';
export { serve } from './links/serve.js';
export type { Refusal } from './optimistic/pending-write.js';
export type { PeerStatus } from './shared/participant.js';
export { type Peer, type ShareOptions, share } from './shared/share.js';
export { webSocket } from './sockets/client.js';
export type { LinkStatus } from './status.js';
