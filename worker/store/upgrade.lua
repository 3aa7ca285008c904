-- Where releases meet: jobs that are newer than a worker, and records that are older.

-- The worker can't read the job, so it goes back in line for the others, as if it had not been claimed.
function actions.leave(given)
  local task = held(given)
  if not task then return nil end
  write(key('task', given.task), { ['left_by:' .. given.worker] = now })
  if task.part == 'main' then
    write(key('job', task.job), { progress = cjson.encode({ stage = 'waiting for a newer worker' }) })
    if not task.deaths then redis.call('HDEL', key('job', task.job), 'attempts', 'started_at') end
  end
  requeue(task, true)
end

-- Records of format 1 are read as they are. This adds what they lack: a place in their owner's list of
-- datasets, and a charge for their bytes.

local function charge_old_blob(blob, owner)
  local name, bytes = key('blob', blob), 0
  if redis.call('EXISTS', name) == 0 or redis.call('HGET', name, 'owner') then return end
  for _, field in ipairs(redis.call('HKEYS', name)) do bytes = bytes + redis.call('HSTRLEN', name, field) end
  write(name, { owner = owner, bytes = bytes })
  discard(blob)  -- Its records hold it still, and it is charged for as long as they do.
end

local function index_old_record(kind, record, queues)
  redis.call('ZADD', key('owners'), 'NX', 0, record.owner)
  enlist(kind, record)
  for _, blob in ipairs(inputs_of(record)) do charge_old_blob(blob, record.owner) end
  if record.result then charge_old_blob(record.result, record.owner) end
  -- An ACL that kept a script out of RQ's keys could leave a job with no task.
  if is_active(record) and redis.call('SCARD', key('job', record.id, 'tasks')) == 0 then
    local is_solve = record.type == 'transfer' or record.type == 'group'
    enqueue(record.id, 'main', is_solve and queues[1] or queues[2], false)
  end
  write(key(kind, record.id), { indexed = 1 })
end

function actions.index_old_records(given)
  for _, name in ipairs(given.names) do
    local format, indexed = unpack(redis.call('HMGET', name, 'format', 'indexed'))
    if format == '1' and not indexed then
      index_old_record(string.match(name, '^cedant:(%a+):'), read(name), given.queues)
    end
  end
end
