-- What the API does to jobs and datasets.

local function owned(kind, given)
  local record = read(key(kind, given.id))
  return record and record.owner == given.owner and record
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
  if redis.call('EXISTS', key('blob', blob)) == 0 then refusal = 'blob_lost' end
  local answer = replay(kind, given) or (refusal and { refused = refusal })
  if answer then
    discard(blob)
    return answer
  end
  write(name, { id = given.id, format = FORMAT, owner = given.owner, once = given.once, created_at = now })
  if given.once then
    redis.call('DEL', key('once', given.owner, given.once))
    write(key('once', given.owner, given.once), { id = given.id, fingerprint = given.fingerprint })
  end
  fill(name)
  return { record = read(name) }
end

local function remove(kind, record)
  redis.call('DEL', key(kind, record.id))
  if record.once then redis.call('DEL', key('once', record.owner, record.once)) end
  for _, field in ipairs({ 'request', 'losses', 'result' }) do hold(record[field], record.id, nil) end
end

function actions.replay(given)
  return replay(given.kind, given)
end

function actions.submit(given)
  local dataset = given.dataset and owned('dataset', { id = given.dataset, owner = given.owner })
  local refusal = (given.dataset and not dataset and 'no_dataset')
    or (redis.call('SCARD', key('owner', given.owner, 'active')) >= given.max_queued and 'too_many')
  return create('job', given, given.request, refusal, function(name)
    local losses = dataset and dataset.losses or nil
    write(name, {
      status = 'queued', type = given.type, request = given.request, dataset = given.dataset, losses = losses,
      retention = given.retention, request_id = given.request_id,
    })
    hold(given.request, given.id, 'inf')
    hold(losses, given.id, 'inf')
    local number = redis.call('INCR', key('owner', given.owner, 'count'))
    redis.call('ZADD', key('owner', given.owner, 'jobs'), number, given.id)
    redis.call('SADD', key('owner', given.owner, 'active'), given.id)
    enqueue(given.id, 'main', given.queue, false)
    count('submitted', 1)
  end)
end

function actions.cancel(given)
  if not owned('job', given) then return nil end
  close(given.id, { status = 'cancelled' })
  return read(key('job', given.id))
end

function actions.delete_job(given)
  local job = actions.cancel(given)
  if not job then return nil end
  remove('job', job)
  redis.call('ZREM', key('owner', job.owner, 'jobs'), job.id)
  redis.call('ZREM', key('expiring'), job.owner .. ':' .. job.id)
  return true
end

function actions.add_dataset(given)
  return create('dataset', given, given.losses, nil, function(name)
    local expiry = now + given.retention
    write(name, { losses = given.losses, profile = given.profile, expires_at = expiry })
    hold(given.losses, given.id, expiry)
    redis.call('PEXPIREAT', name, expiry)
    if given.once then redis.call('PEXPIREAT', key('once', given.owner, given.once), expiry) end
  end)
end

function actions.delete_dataset(given)
  local dataset = owned('dataset', given)
  if dataset then remove('dataset', dataset) end
  return dataset and true
end

function actions.discard(given)
  discard(given.blob)
end
