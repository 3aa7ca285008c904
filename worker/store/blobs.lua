-- How long blobs live, and whom they are charged to.

-- Counts `entry`, which ends with its bytes, against an owner until `expiry`; for nil, no longer.
local function charge(owner, entry, expiry)
  local charges, bytes = key('owner', owner, 'charges'), tonumber(string.match(entry, '%d+$'))
  if expiry then
    if redis.call('ZADD', charges, expiry, entry) == 1 then redis.call('HINCRBY', key('usage'), owner, bytes) end
  elseif redis.call('ZREM', charges, entry) == 1 then
    redis.call('HINCRBY', key('usage'), owner, 0 - bytes)
  end
end

local function drop_old_charges(owner)
  for _, entry in ipairs(redis.call('ZRANGEBYSCORE', key('owner', owner, 'charges'), '-inf', now)) do
    charge(owner, entry, nil)
  end
end

local function usage(owner)
  drop_old_charges(owner)
  return tonumber(redis.call('HGET', key('usage'), owner) or 0)
end

-- A blob lives until the last of its holders lets go. `expiry` is a time, 'inf', or nil to let go now.
local function hold(blob, holder, expiry)
  if not blob then return end
  local holders = key('blob', blob, 'holders')
  if expiry then redis.call('ZADD', holders, expiry, holder) else redis.call('ZREM', holders, holder) end
  redis.call('ZREMRANGEBYSCORE', holders, '-inf', now)
  local latest = redis.call('ZREVRANGE', holders, 0, 0, 'WITHSCORES')[2]
  local owner, bytes, objects = unpack(redis.call('HMGET', key('blob', blob), 'owner', 'bytes', 'objects'))
  if owner then charge(owner, blob .. ':' .. bytes, latest) end
  if objects then redis.call('ZADD', key('objects'), latest or 0, objects) end
  for _, name in ipairs({ key('blob', blob), holders }) do
    if not latest then redis.call('UNLINK', name)
    elseif latest == 'inf' then redis.call('PERSIST', name)
    else redis.call('PEXPIREAT', name, tonumber(latest)) end
  end
end

-- Its writer lets go, so the blob is gone unless a record holds it.
local function discard(blob)
  hold(blob, 'writer', nil)
end

-- Each store has its own folder, so that an empty one never takes another's arrays for orphans.
function actions.folder(given)
  redis.call('HSETNX', key('state'), 'folder', given.fresh)
  return redis.call('HGET', key('state'), 'folder')
end

-- A blob is on record before any of its arrays are written, so whatever a death leaves behind is found.
function actions.reserve(given)
  local owner = given.owner
  if given.job then
    local job = read(key('job', given.job))
    if not is_active(job) then return { refused = 'ended' } end
    redis.call('SADD', key('job', given.job, 'drafts'), given.blob)
    owner = job.owner
  elseif usage(owner) + given.bytes > given.quota then
    return { refused = 'quota', used = usage(owner) }
  end
  local place = given.parts and actions.folder(given) .. '/' .. given.blob
  redis.call('ZADD', key('owners'), 'NX', 0, owner)
  write(key('blob', given.blob), { owner = owner, bytes = given.bytes, objects = place and place .. ':' .. given.parts })
  hold(given.blob, 'writer', now + given.patience)
  return { place = place or false }
end

function actions.renew(given)
  if redis.call('HGET', key('blob', given.blob), 'owner') then
    hold(given.blob, 'writer', now + given.patience)
    return true
  end
end

function actions.discard(given)
  discard(given.blob)
end

function actions.usage(given)
  return usage(given.owner)
end

function actions.due_objects(given)
  return redis.call('ZRANGEBYSCORE', key('objects'), '-inf', '(' .. now, 'LIMIT', 0, given.most)
end

function actions.unknown_blobs(given)
  local unknown = {}
  for _, blob in ipairs(given.blobs) do
    if redis.call('EXISTS', key('blob', blob)) == 0 then table.insert(unknown, blob) end
  end
  return unknown
end
