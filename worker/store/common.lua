-- The keys, each under "cedant:". Times are milliseconds on Redis's clock. An OWNER stands for a tenant.
--   job:ID, dataset:ID      hash    the record
--   job:ID:tasks            set     its tasks that are waiting or running
--   job:ID:batches          hash    a stability study's batches ("in:N") and their outputs ("out:N")
--   job:ID:drafts           set     blobs that workers have begun for its result
--   task:ID-PART            hash    one piece of work: "main", a batch's number, or "combine"
--   blob:ID                 hash    a request, a result or a dataset: its manifest, and perhaps its arrays
--   blob:ID:holders         zset    the records that need the blob -> until when
--   objects                 zset    "FOLDER/BLOB:PARTS", for arrays in the blob store -> when to delete them
--   owner:OWNER:jobs        zset    job -> its place in the owner's list
--   owner:OWNER:datasets    zset    the same for datasets
--   owner:OWNER:active      set     jobs that have not ended
--   owner:OWNER:line:QUEUE  list    the owner's tickets in one of RQ's queues
--   owner:OWNER:charges     zset    "ID:BYTES", for a blob or an expected result -> until when
--   usage                   hash    owner -> the sum of its charges
--   owners                  zset    owner -> the number of its last turn
--   newcomers               zset    owner whose only job is waiting -> since when
--   once:OWNER:KEY          hash    what an Idempotency-Key made
--   waiting                 zset    task -> since when
--   bell                    list    wakes idle workers
--   running                 hash    task -> worker
--   workers                 zset    worker -> its last heartbeat
--   expiring                zset    "OWNER:ID" -> when to take it off the owner's list
--   state                   hash    the store's folder in the blob store, the paths that have held it, and the last turn
--   counts                  hash    the metrics' counters

local actions = {}
local clock = redis.call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)

local function key(...)
  return 'cedant:' .. table.concat({ ... }, ':')
end

local function read(name)
  local flat, record = redis.call('HGETALL', name), {}
  for i = 1, #flat, 2 do record[flat[i]] = flat[i + 1] end
  return #flat > 0 and record
end

local function write(name, record)
  for field, value in pairs(record) do redis.call('HSET', name, field, value) end
end

local function members(zset)
  return redis.call('ZRANGE', zset, 0, -1)
end

local function count(name, amount)
  redis.call('HINCRBYFLOAT', key('counts'), name, amount)
end

local function is_active(job)
  return job and (job.status == 'queued' or job.status == 'running')
end

function actions.ping()
  return true
end
