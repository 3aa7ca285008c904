-- What workers do to tasks. A running task is leased to its worker for as long as that worker's heart beats.

local function held(given)
  return redis.call('HGET', key('running'), given.task) == given.worker and read(key('task', given.task))
end

local function live_workers(seconds)
  return redis.call('ZCOUNT', key('workers'), now - seconds * 1000, '+inf')
end

local function requeue(task, at_back)
  redis.call('EXPIRE', 'rq:job:' .. task.ticket, 60)
  if task.part == 'main' then write(key('job', task.job), { status = 'queued' }) end
  enqueue(task.job, task.part, task.queue, not at_back)
end

local function after_death(name)
  local task = read(key('task', name))
  if not task then
    redis.call('HDEL', key('running'), name)
    return
  end
  if redis.call('HINCRBY', key('task', name), 'deaths', 1) < MOST_TRIES then
    count('retries', 1)
    return requeue(task)
  end
  local detail = 'The process that ran this job died on each of ' .. MOST_TRIES .. ' tries, so it will not be '
    .. 'tried again. The usual cause is that the machine ran out of memory.'
  close(task.job, { status = 'failed', error = cjson.encode({ code = 'crashed', detail = detail }) })
end

-- A study keeps only enough batches in the queue to feed every worker, so that studies take turns.
-- Until it has had a few seconds of work they go to the front, so that a short study is soon over.
local function feed(id)
  local job = read(key('job', id))
  local sent, total = tonumber(job.batches_sent), tonumber(job.batches)
  while sent < total and redis.call('SCARD', key('job', id, 'tasks')) <= live_workers(10) do
    enqueue(id, tostring(sent), job.queue, tonumber(job.worked) < 5000)
    sent = sent + 1
  end
  write(key('job', id), {
    batches_sent = sent,
    progress = cjson.encode({ stage = 'replications', done = tonumber(job.done), total = tonumber(job.total) }),
  })
  if redis.call('SCARD', key('job', id, 'tasks')) == 0 then enqueue(id, 'combine', job.queue, true) end
end

function actions.beat(given)
  redis.call('ZADD', key('workers'), now, given.worker)
end

function actions.claim(given)
  local task = read(key('task', given.task))
  if not task or task.ticket ~= given.ticket then return nil end
  local name = key('job', task.job)
  if redis.call('EXISTS', name) == 0 then return drop_task(given.task) end
  if redis.call('ZREM', key('waiting'), given.task) == 1 then
    actions.beat(given)
    redis.call('HSET', key('running'), given.task, given.worker)
    redis.call('HSET', key('task', given.task), 'claimed_at', now)
    redis.call('HSETNX', name, 'started_at', now)
    local attempts = math.max(redis.call('HGET', name, 'attempts') or 0, (task.deaths or 0) + 1)
    write(name, { status = 'running', attempts = attempts })
    if task.part == 'main' then write(name, { progress = cjson.encode({ stage = 'starting' }) }) end
  end
  return held(given) and { part = task.part, job = read(name) }
end

function actions.check_in(given)
  local task = held(given)
  if task and given.progress then write(key('job', task.job), { progress = given.progress }) end
  return task and (redis.call('HGET', key('job', task.job), 'stop_after') and 'stop' or 'go_on')
end

-- A result counts even from a worker whose lease ran out while it waited for Redis.
function actions.succeed(given)
  local job = read(key('job', given.job))
  if not is_active(job) then return discard(given.result) end
  if not redis.call('HGET', key('blob', given.result), 'owner') then return actions.release(given) end
  local seconds = (now - job.started_at) / 1000
  for _, bound in ipairs(BUCKETS) do
    if seconds <= bound then count('seconds:' .. bound, 1) end
  end
  count('seconds', seconds)
  if given.result_status then count('results:' .. given.result_status, 1) end
  close(given.job, {
    status = 'succeeded', result = given.result, result_status = given.result_status, progress = given.progress,
  })
end

function actions.fail(given)
  local task = held(given)
  if task then close(task.job, { status = 'failed', error = given.error }) end
end

function actions.split(given)
  local task = held(given)
  if not task then return nil end
  for index, batch in ipairs(given.batches) do
    redis.call('HSET', key('job', task.job, 'batches'), 'in:' .. (index - 1), batch)
  end
  write(key('job', task.job), {
    queue = task.queue, batches = #given.batches, batches_sent = 0, done = 0, worked = 0, total = given.total,
    batches_format = FORMAT,
  })
  drop_task(given.task)
  feed(task.job)
end

function actions.finish_batch(given)
  local task = read(key('task', given.task))
  if not task then return nil end
  redis.call('HSET', key('job', task.job, 'batches'), 'out:' .. task.part, given.output)
  local written = redis.call('HGET', key('job', task.job), 'batches_format') or 0
  write(key('job', task.job), { batches_format = math.max(written, FORMAT) })
  redis.call('HINCRBY', key('job', task.job), 'done', given.replications)
  redis.call('HINCRBY', key('job', task.job), 'worked', now - task.claimed_at)
  drop_task(given.task)
  feed(task.job)
end

function actions.release(given)
  local task = held(given)
  if task then requeue(task) end
end

-- The task waits with no ticket, until the sweep takes that for lost and gives it one at the back of its line.
-- The pause doubles up to half a minute, and grows by what the try took, so that slow tries can't fill a worker.
function actions.postpone(given)
  local task = held(given)
  if not task then return nil end
  local name = key('task', given.task)
  local pause = math.min(250 * 2 ^ redis.call('HINCRBY', name, 'postponements', 1), 30000)
  write(name, { taken_at = now + pause + (now - task.claimed_at) })
  redis.call('HDEL', key('running'), given.task)
  redis.call('ZADD', key('waiting'), now, given.task)
  if task.part == 'main' then
    write(key('job', task.job), { status = 'queued', progress = cjson.encode({ stage = given.stage }) })
  end
end

function actions.crashed(given)
  if held(given) then after_death(given.task) end
end

local function recover_orphans()
  local recovered = 0
  for task, worker in pairs(read(key('running')) or {}) do
    if not redis.call('ZSCORE', key('workers'), worker) then
      after_death(task)
      recovered = recovered + 1
    end
  end
  return recovered
end

local function forget_workers(workers)
  for _, worker in ipairs(workers) do
    redis.call('ZREM', key('workers'), worker)
    redis.call('DEL', 'rq:worker:' .. worker)
  end
  return recover_orphans()
end

-- One worker is known to have gone or, without a name, all of them.
function actions.retire(given)
  return forget_workers(given.worker and { given.worker } or members(key('workers')))
end

-- A worker that dies between taking a ticket and claiming its task, a moment later, takes the ticket with it.
local function replace_lost_tickets(queues)
  local queued, tickets = 0, {}
  for _, queue in ipairs(queues) do queued = queued + redis.call('LLEN', 'rq:queue:' .. queue) end
  if queued >= redis.call('ZCARD', key('waiting')) then return end
  for _, queue in ipairs(queues) do
    for _, ticket in ipairs(redis.call('LRANGE', 'rq:queue:' .. queue, 0, -1)) do tickets[ticket] = true end
  end
  for _, name in ipairs(members(key('waiting'))) do
    local task = read(key('task', name))
    if not task then redis.call('ZREM', key('waiting'), name)
    elseif not tickets[task.ticket] and now - (task.taken_at or 0) > 2000 then requeue(task, task.postponements) end
  end
end

function actions.sweep(given)
  replace_lost_tickets(given.queues)
  for _, entry in ipairs(redis.call('ZRANGEBYSCORE', key('expiring'), '-inf', now, 'LIMIT', 0, 1000)) do
    local owner, id = string.match(entry, '(.*):(.*)')
    redis.call('ZREM', key('owner', owner, 'jobs'), id)
    redis.call('ZREM', key('owner', owner, 'datasets'), id)
    redis.call('ZREM', key('expiring'), entry)
    drop_old_charges(owner)
  end
  return forget_workers(redis.call('ZRANGEBYSCORE', key('workers'), '-inf', now - given.lease * 1000))
end

function actions.census(given)
  local depths, busy, busy_count = {}, {}, 0
  for _, queue in ipairs(given.queues) do depths[queue] = redis.call('LLEN', 'rq:queue:' .. queue) end
  for _, worker in pairs(read(key('running')) or {}) do
    local beat = tonumber(redis.call('ZSCORE', key('workers'), worker) or 0)
    if not busy[worker] and beat >= now - given.live * 1000 then busy[worker], busy_count = true, busy_count + 1 end
  end
  local oldest = redis.call('ZRANGE', key('waiting'), 0, 0, 'WITHSCORES')[2] or now
  return {
    depths = depths, oldest_seconds = (now - oldest) / 1000, workers = live_workers(given.live),
    busy_workers = busy_count, counts = read(key('counts')) or {},
  }
end
