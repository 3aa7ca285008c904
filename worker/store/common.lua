-- The keys, each under "cedant:". Times are milliseconds on Redis's clock.
--   job:ID, dataset:ID      hash    the record
--   job:ID:tasks            set     its tasks that are waiting or running
--   job:ID:batches          hash    a stability study's batches ("in:N") and their outputs ("out:N")
--   task:ID-PART            hash    one piece of work: "main", a batch's number, or "combine"
--   blob:ID                 hash    a request, a result or a dataset's numbers, in chunks
--   blob:ID:holders         zset    the records that need the blob -> until when
--   owner:OWNER:jobs        zset    job -> its number in the owner's list
--   owner:OWNER:active      set     jobs that have not ended
--   once:OWNER:KEY          hash    what an Idempotency-Key made
--   waiting                 zset    task -> since when
--   running                 hash    task -> worker
--   workers                 zset    worker -> its last heartbeat
--   expiring                zset    "OWNER:JOB" -> when to take it off the owner's list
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

local function count(name, amount)
  redis.call('HINCRBYFLOAT', key('counts'), name, amount)
end

-- A blob lives until the last of its holders lets go. `expiry` is a time, 'inf', or nil to let go now.
local function hold(blob, holder, expiry)
  if not blob then return end
  local holders = key('blob', blob, 'holders')
  if expiry then redis.call('ZADD', holders, expiry, holder) else redis.call('ZREM', holders, holder) end
  redis.call('ZREMRANGEBYSCORE', holders, '-inf', now)
  local latest = redis.call('ZREVRANGE', holders, 0, 0, 'WITHSCORES')[2]
  for _, name in ipairs({ key('blob', blob), holders }) do
    if not latest then redis.call('UNLINK', name)
    elseif latest == 'inf' then redis.call('PERSIST', name)
    else redis.call('PEXPIREAT', name, tonumber(latest)) end
  end
end

local function discard(blob)
  hold(blob, '', nil)
end

-- Writes the RQ job here, not through RQ's client, so that a record and its ticket can't exist apart.
-- Every ticket is new, and only a task's latest can be claimed, so a stale one does no harm.
local function enqueue(job_id, part, queue, at_front)
  local task = job_id .. '-' .. part
  local ticket = task .. '-' .. redis.call('HINCRBY', key('job', job_id), 'tickets', 1)
  write('rq:job:' .. ticket, {
    data = cjson.encode({ 'worker.loop.perform', cjson.null, { task, ticket }, {} }),
    description = task, origin = queue, status = 'queued', timeout = -1, result_ttl = 0, failure_ttl = 60,
  })
  redis.call('SADD', 'rq:queues', 'rq:queue:' .. queue)
  redis.call(at_front and 'LPUSH' or 'RPUSH', 'rq:queue:' .. queue, ticket)
  write(key('task', task), { job = job_id, part = part, queue = queue, ticket = ticket })
  redis.call('SADD', key('job', job_id, 'tasks'), task)
  redis.call('HDEL', key('running'), task)
  redis.call('ZADD', key('waiting'), 'NX', now, task)
end

local function drop_task(name)
  local task = read(key('task', name))
  if not task then return end
  if redis.call('ZREM', key('waiting'), name) == 1 then
    redis.call('LREM', 'rq:queue:' .. task.queue, 1, task.ticket)
  end
  redis.call('EXPIRE', 'rq:job:' .. task.ticket, 60)  -- An RQ worker may still be tidying it away.
  redis.call('HDEL', key('running'), name)
  redis.call('SREM', key('job', task.job, 'tasks'), name)
  redis.call('DEL', key('task', name))
end

local function is_active(job)
  return job and (job.status == 'queued' or job.status == 'running')
end

-- The only way to a final state, and the first one wins.
local function close(id, ending)
  local job = read(key('job', id))
  if not is_active(job) then return false end
  local expiry = now + job.retention
  write(key('job', id), ending)
  write(key('job', id), { finished_at = now, expires_at = expiry })
  for _, task in ipairs(redis.call('SMEMBERS', key('job', id, 'tasks'))) do drop_task(task) end
  redis.call('UNLINK', key('job', id, 'batches'))
  redis.call('SREM', key('owner', job.owner, 'active'), id)
  redis.call('ZADD', key('expiring'), expiry, job.owner .. ':' .. id)
  redis.call('PEXPIREAT', key('job', id), expiry)
  if job.once then redis.call('PEXPIREAT', key('once', job.owner, job.once), expiry) end
  -- Only a result has further use for the inputs, in its downloads and its report.
  hold(job.request, id, ending.result and expiry)
  hold(job.losses, id, ending.result and expiry)
  hold(ending.result, id, expiry)
  count('jobs:' .. ending.status, 1)
  redis.call('PUBLISH', ENDED_CHANNEL, id)
  return true
end
