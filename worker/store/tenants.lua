-- What is done to all of an owner's data at once.

local function move_record(kind, record, heir)
  redis.call('ZREM', key('expiring'), record.owner .. ':' .. record.id)
  local once = record.once and key('once', record.owner, record.once)
  if once and redis.call('EXISTS', once) == 1 and redis.call('RENAMENX', once, key('once', heir, record.once)) == 0 then
    -- The heir has used the same Idempotency-Key, and its own use stands.
    redis.call('DEL', once)
    redis.call('HDEL', key(kind, record.id), 'once')
  end
  record.owner = heir
  write(key(kind, record.id), { owner = heir })
  enlist(kind, record)
  if is_active(record) then redis.call('SADD', key('owner', heir, 'active'), record.id) end
end

local function forget_owner(owner, queues)
  for _, part in ipairs({ 'jobs', 'datasets', 'active', 'charges', 'count' }) do
    redis.call('DEL', key('owner', owner, part))
  end
  for _, queue in ipairs(queues) do redis.call('DEL', key('owner', owner, 'line', queue)) end
  redis.call('HDEL', key('usage'), owner)
  redis.call('ZREM', key('owners'), owner)
  redis.call('ZREM', key('newcomers'), owner)
end

local function hand_over(owner, heir, queues)
  for _, kind in ipairs({ 'job', 'dataset' }) do
    for _, id in ipairs(members(key('owner', owner, kind .. 's'))) do
      local record = read(key(kind, id))
      if record then move_record(kind, record, heir) end
    end
  end
  local charges = redis.call('ZRANGE', key('owner', owner, 'charges'), 0, -1, 'WITHSCORES')
  for i = 1, #charges, 2 do
    local blob = key('blob', string.match(charges[i], '^%x+'))
    if redis.call('EXISTS', blob) == 1 then write(blob, { owner = heir }) end
    charge(heir, charges[i], charges[i + 1])
  end
  for _, queue in ipairs(queues) do
    for _, ticket in ipairs(redis.call('LRANGE', key('owner', owner, 'line', queue), 0, -1)) do
      redis.call('RPUSH', key('owner', heir, 'line', queue), ticket)
    end
  end
  redis.call('ZADD', key('owners'), 'NX', 0, heir)
  forget_owner(owner, queues)
end

-- `heirs` maps the owner that a key was by itself to the tenant that now lists the key.
function actions.adopt(given)
  local adopters = {}
  for owner, heir in pairs(given.heirs) do
    if redis.call('ZSCORE', key('owners'), owner) then
      hand_over(owner, heir, given.queues)
      table.insert(adopters, heir)
    end
  end
  return adopters
end

function actions.list_owners()
  local rows = {}
  for _, owner in ipairs(members(key('owners'))) do
    table.insert(rows, {
      owner = owner, bytes = string.format('%.0f', usage(owner)),
      jobs = redis.call('ZCARD', key('owner', owner, 'jobs')),
      active = redis.call('SCARD', key('owner', owner, 'active')),
      datasets = redis.call('ZCARD', key('owner', owner, 'datasets')),
    })
  end
  return rows
end

-- Some records at a time, so that Redis serves others in between. True once none is left.
function actions.remove_owner(given)
  for kind, delete in pairs({ job = actions.delete_job, dataset = actions.delete_dataset }) do
    local list = key('owner', given.owner, kind .. 's')
    for _, id in ipairs(redis.call('ZRANGE', list, 0, 199)) do
      delete({ owner = given.owner, id = id })
      redis.call('ZREM', list, id)
    end
    if redis.call('ZCARD', list) > 0 then return false end
  end
  for _, entry in ipairs(members(key('owner', given.owner, 'charges'))) do discard(string.match(entry, '^%x+')) end
  forget_owner(given.owner, given.queues)
  return true
end
