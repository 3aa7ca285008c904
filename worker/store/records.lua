-- The lives of jobs and datasets.

local function owned(kind, given)
  local record = read(key(kind, given.id))
  return record and record.owner == given.owner and record
end

-- Lists are in order of creation, so that two can be merged. No two records share a place.
local function enlist(kind, record)
  local list, place = key('owner', record.owner, kind .. 's'), record.created_at * 100
  while redis.call('ZCOUNT', list, place, place) > 0 do place = place + 1 end
  redis.call('ZADD', list, 'NX', place, record.id)
  if record.expires_at then redis.call('ZADD', key('expiring'), record.expires_at, record.owner .. ':' .. record.id) end
end

local function expire(kind, record, expiry)
  write(key(kind, record.id), { expires_at = expiry })
  redis.call('PEXPIREAT', key(kind, record.id), expiry)
  redis.call('ZADD', key('expiring'), expiry, record.owner .. ':' .. record.id)
  if record.once then redis.call('PEXPIREAT', key('once', record.owner, record.once), expiry) end
end

-- The blobs of a dataset, or of a job's request and every dataset that it names.
local function inputs_of(record)
  local blobs = {}
  for _, blob in pairs(cjson.decode(record.dataset_blobs or '{}')) do table.insert(blobs, blob) end
  if record.request then table.insert(blobs, record.request) end
  if record.losses then table.insert(blobs, record.losses) end
  return blobs
end

-- The only way to a final state, and the first one wins.
local function close(id, ending)
  local job = read(key('job', id))
  if not is_active(job) then return false end
  local expiry = job.kept_until or now + job.retention
  write(key('job', id), ending)
  write(key('job', id), { finished_at = now })
  expire('job', job, expiry)
  for _, task in ipairs(redis.call('SMEMBERS', key('job', id, 'tasks'))) do drop_task(task) end
  redis.call('SREM', key('owner', job.owner, 'active'), id)
  redis.call('ZREM', key('newcomers'), job.owner)
  if job.result_bytes then charge(job.owner, id .. ':' .. job.result_bytes, nil) end
  -- However it ended, it can be run again.
  for _, blob in ipairs(inputs_of(job)) do hold(blob, id, expiry) end
  hold(ending.result, id, expiry)
  for _, draft in ipairs(redis.call('SMEMBERS', key('job', id, 'drafts'))) do discard(draft) end
  redis.call('UNLINK', key('job', id, 'batches'), key('job', id, 'drafts'))
  count('jobs:' .. ending.status, 1)
  redis.call('PUBLISH', ENDED_CHANNEL, id)
  return true
end

-- The reply to a repeated Idempotency-Key, or nil for a new one.
local function replay(kind, given)
  local first = given.once and read(key('once', given.owner, given.once))
  local record = first and read(key(kind, first.id))
  if not record then return nil end
  return first.fingerprint == given.fingerprint and { record = record } or { refused = 'other_body' }
end

-- Stores a record whose blob has been written, unless it exists already or `refusal` stands against it.
local function create(kind, given, blob, refusal, fill)
  local name = key(kind, given.id)
  if redis.call('EXISTS', name) == 1 then return { record = read(name) } end
  if not redis.call('HGET', key('blob', blob), 'owner') then refusal = { refused = 'blob_lost' } end
  local answer = replay(kind, given) or refusal
  if answer then
    discard(blob)
    return answer
  end
  local record = { id = given.id, format = FORMAT, owner = given.owner, once = given.once, created_at = now }
  write(name, record)
  enlist(kind, record)
  redis.call('ZADD', key('owners'), 'NX', 0, given.owner)
  if given.once then
    redis.call('DEL', key('once', given.owner, given.once))
    write(key('once', given.owner, given.once), { id = given.id, fingerprint = given.fingerprint })
  end
  fill(name)
  discard(blob)
  return { record = read(name) }
end

local function remove(kind, record)
  redis.call('DEL', key(kind, record.id))
  redis.call('ZREM', key('owner', record.owner, kind .. 's'), record.id)
  redis.call('ZREM', key('expiring'), record.owner .. ':' .. record.id)
  if record.once then redis.call('DEL', key('once', record.owner, record.once)) end
  for _, blob in ipairs(inputs_of(record)) do hold(blob, record.id, nil) end
  hold(record.result, record.id, nil)
end

function actions.replay(given)
  return replay(given.kind, given)
end

-- The blob of a dataset that a new job names. A rerun takes the first job's, which outlives the dataset.
local function losses_for(given, dataset)
  local kind, id = given.rerun_of and 'job' or 'dataset', given.rerun_of or dataset
  local holder = owned(kind, { id = id, owner = given.owner })
  return holder and (holder.losses or cjson.decode(holder.dataset_blobs)[dataset])
end

function actions.submit(given)
  local active, blobs, refusal = key('owner', given.owner, 'active'), {}, nil
  if usage(given.owner) + given.result_bytes > given.quota then
    refusal = { refused = 'quota', used = usage(given.owner) }
  end
  if redis.call('SCARD', active) >= given.max_queued then refusal = { refused = 'too_many' } end
  for _, id in ipairs(given.datasets) do
    blobs[id] = losses_for(given, id)
    if not blobs[id] then refusal = { refused = 'no_dataset', dataset = id } end
  end
  return create('job', given, given.request, refusal, function(name)
    write(name, {
      status = 'queued', type = given.type, request = given.request, dataset = given.datasets[1],
      dataset_blobs = given.datasets[1] and cjson.encode(blobs), name = given.name, labels = given.labels,
      result_bytes = given.result_bytes, retention = given.retention, request_id = given.request_id,
      rerun_of = given.rerun_of,
    })
    local job = read(name)
    for _, blob in ipairs(inputs_of(job)) do hold(blob, given.id, 'inf') end
    charge(given.owner, given.id .. ':' .. job.result_bytes, 'inf')
    if redis.call('SCARD', active) == 0 then redis.call('ZADD', key('newcomers'), now, given.owner) end
    redis.call('SADD', active, given.id)
    enqueue(given.id, 'main', given.queue, false)
    count('submitted', 1)
  end)
end

function actions.cancel(given)
  if not owned('job', given) then return nil end
  close(given.id, { status = 'cancelled' })
  return read(key('job', given.id))
end

-- The worker hears of it when it next checks in. It stays on the record, so that it binds later tries too.
function actions.stop(given)
  local job, name = owned('job', given), key('job', given.id)
  if not job then return nil end
  if is_active(job) then
    local claimed_at = redis.call('HGET', key('task', given.id .. '-main'), 'claimed_at') or now
    redis.call('HSETNX', name, 'stop_after', now - claimed_at)
  end
  return read(name)
end

function actions.delete_job(given)
  local job = actions.cancel(given)
  if job then remove('job', job) end
  return job and true
end

-- Moves the end of a record, and of all that it holds. An unfinished job has no end until it is closed.
local function postpone(kind, record, expiry)
  if is_active(record) then return end
  local blobs = inputs_of(record)
  table.insert(blobs, record.result)
  for _, blob in ipairs(blobs) do
    -- In formats 1 and 2, a job with no result has let go of its inputs.
    if redis.call('ZSCORE', key('blob', blob, 'holders'), record.id) then hold(blob, record.id, expiry) end
  end
  expire(kind, record, expiry)
end

function actions.keep(given)
  local record, name = owned(given.kind, given), key(given.kind, given.id)
  if not record then return nil end
  if not record.kept_until then
    if usage(given.owner) > given.quota then return { refused = 'quota', used = usage(given.owner) } end
    write(name, { kept_until = given.kept_until })
    postpone(given.kind, record, given.kept_until)
  end
  return { record = read(name) }
end

-- Retention starts afresh, so that a release by mistake loses nothing.
function actions.stop_keeping(given)
  local record, name = owned(given.kind, given), key(given.kind, given.id)
  if not record then return nil end
  if redis.call('HDEL', name, 'kept_until') == 1 then postpone(given.kind, record, now + given.retention) end
  return { record = read(name) }
end

function actions.add_dataset(given)
  return create('dataset', given, given.losses, nil, function(name)
    write(name, { losses = given.losses, profile = given.profile })
    hold(given.losses, given.id, now + given.retention)
    expire('dataset', given, now + given.retention)
  end)
end

function actions.delete_dataset(given)
  local dataset = owned('dataset', given)
  if dataset then remove('dataset', dataset) end
  return dataset and true
end
