-- Tickets wait in RQ's queues, and each also stands in its owner's line. Workers take the owners in turn.

local function line_of(job_id, queue)
  return key('owner', redis.call('HGET', key('job', job_id), 'owner') or '', 'line', queue)
end

-- Writes the RQ job here, not through RQ's client, so that a record and its ticket can't exist apart.
-- Every ticket is new, and only a task's latest can be claimed, so a stale one does no harm.
local function enqueue(job_id, part, queue, at_front)
  local task, push = job_id .. '-' .. part, at_front and 'LPUSH' or 'RPUSH'
  local ticket = task .. '-' .. redis.call('HINCRBY', key('job', job_id), 'tickets', 1)
  write('rq:job:' .. ticket, {
    data = cjson.encode({ 'worker.loop.perform', cjson.null, { task, ticket }, {} }),
    description = task, origin = queue, status = 'queued', timeout = -1, result_ttl = 0, failure_ttl = 60,
  })
  redis.call('SADD', 'rq:queues', 'rq:queue:' .. queue)
  redis.call(push, 'rq:queue:' .. queue, ticket)
  redis.call(push, line_of(job_id, queue), ticket)
  write(key('task', task), { job = job_id, part = part, queue = queue, ticket = ticket, in_line = ticket })
  redis.call('SADD', key('job', job_id, 'tasks'), task)
  redis.call('HDEL', key('running'), task)
  redis.call('ZADD', key('waiting'), 'NX', now, task)
  redis.call('LPUSH', key('bell'), 1)
  redis.call('LTRIM', key('bell'), 0, 63)
end

local function drop_task(name)
  local task = read(key('task', name))
  if not task then return end
  if redis.call('ZREM', key('waiting'), name) == 1 then
    redis.call('LREM', 'rq:queue:' .. task.queue, 1, task.ticket)
    redis.call('LREM', line_of(task.job, task.queue), 1, task.ticket)
  end
  redis.call('EXPIRE', 'rq:job:' .. task.ticket, 60)  -- An RQ worker may still be tidying it away.
  redis.call('HDEL', key('running'), name)
  redis.call('SREM', key('job', task.job, 'tasks'), name)
  redis.call('DEL', key('task', name))
end

local function task_key_of(ticket)
  return key('task', string.match(ticket, '^(.*)%-') or '')
end

-- Tickets of format 1, and any that RQ's tools put back, stand in no line until one reaches the front.
local function line_up_strays(queue)
  local first = redis.call('LINDEX', 'rq:queue:' .. queue, 0)
  if not first or redis.call('HGET', task_key_of(first), 'in_line') == first then return end
  for _, ticket in ipairs(redis.call('LRANGE', 'rq:queue:' .. queue, 0, -1)) do
    local task = read(task_key_of(ticket))
    local owner = task and task.ticket == ticket and redis.call('HGET', key('job', task.job), 'owner')
    if not owner then
      redis.call('LREM', 'rq:queue:' .. queue, 1, ticket)
    elseif task.in_line ~= ticket then
      redis.call('ZADD', key('owners'), 'NX', 0, owner)
      redis.call('RPUSH', line_of(task.job, queue), ticket)
      write(task_key_of(ticket), { in_line = ticket })
    end
  end
end

-- Tickets for tasks that this worker has left to a newer one keep their places.
local function pop_for(worker, line)
  for place = 0, redis.call('LLEN', line) - 1 do
    local ticket = redis.call('LINDEX', line, place)
    if redis.call('HEXISTS', task_key_of(ticket), 'left_by:' .. worker) == 0 then
      redis.call('LREM', line, 1, ticket)
      return ticket
    end
  end
end

local function serve(worker, owner, queues)
  for _, queue in ipairs(queues) do
    for ticket in function() return pop_for(worker, key('owner', owner, 'line', queue)) end do
      if redis.call('LREM', 'rq:queue:' .. queue, 1, ticket) == 1 then
        redis.call('ZADD', key('owners'), redis.call('HINCRBY', key('state'), 'turn', 1), owner)
        redis.call('ZREM', key('newcomers'), owner)
        if redis.call('EXISTS', task_key_of(ticket)) == 1 then
          write(task_key_of(ticket), { taken_at = now, in_line = '' })
        end
        return { ticket = ticket, queue = queue, owner = owner }
      end
    end
  end
end

-- The next ticket is that of the owner whose last turn is longest ago. A newcomer goes first, though never
-- twice in a row, so that newcomers can't starve the others. `queues` is the order in which to try an
-- owner's lines, unless `queues_of` has another for that owner.
function actions.take(given)
  if redis.call('EXISTS', 'rq:suspended') == 1 then return nil end
  for _, queue in ipairs(given.queues) do line_up_strays(queue) end
  local after_newcomer = redis.call('HGET', key('state'), 'served') == 'newcomers'
  for _, group in ipairs(after_newcomer and { 'owners' } or { 'newcomers', 'owners' }) do
    for _, owner in ipairs(members(key(group))) do
      local taken = serve(given.worker, owner, given.queues_of[owner] or given.queues)
      if taken then
        write(key('state'), { served = group })
        return taken
      end
    end
  end
end
