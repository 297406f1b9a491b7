import { createClient, createCluster, RESP_TYPES } from 'redis';
import { redis } from 'tidelog/redis';
import { expectTypeOf, test } from 'vitest';

test("the redis package's clients fit as they are", () => {
  expectTypeOf(redis).toBeCallableWith(createClient(), 'bank');
  expectTypeOf(redis).toBeCallableWith(createClient({ RESP: 2 }), 'bank');
  expectTypeOf(redis).toBeCallableWith(createCluster({ rootNodes: [] }), 'bank');
  expectTypeOf(redis).toBeCallableWith(
    createClient().withTypeMapping({ [RESP_TYPES.BLOB_STRING]: Buffer }),
    'bank',
  );
  // @ts-expect-error: a pool has no connection to duplicate
  redis(createClient().createPool(), 'bank');
});
