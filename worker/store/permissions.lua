-- Redis doesn't undo a script that fails halfway, so none begins unless the ACL allows all that it may do.

local NEEDED = {
  { 'DEL', 'EXISTS', 'HGETALL', 'LLEN', 'LPOP', 'PERSIST', 'SCARD', 'SMEMBERS', 'UNLINK', 'ZCARD', 'HKEYS' },
  { 'BLPOP', 'EXPIRE', 'HDEL', 'HGET', 'HMGET', 'HSTRLEN', 'LINDEX', 'LPUSH', 'PEXPIREAT', 'RPUSH', 'SADD',
    'SREM', 'ZREM', 'ZSCORE' },
  { 'HINCRBY', 'HINCRBYFLOAT', 'HSET', 'HSETNX', 'LRANGE', 'LREM', 'LTRIM', 'ZADD', 'ZCOUNT', 'ZRANGE',
    'ZRANGEBYSCORE', 'ZREMRANGEBYSCORE', 'ZREVRANGE', 'ZREVRANGEBYSCORE' },
}

local function forbidden()
  for arity, commands in ipairs(NEEDED) do
    for _, command in ipairs(commands) do
      if not redis.acl_check_cmd(command, unpack({ key('any'), '1', '1' }, 1, arity)) then
        return 'the command ' .. command .. ' on the keys cedant:*'
      end
    end
  end
  for _, command in ipairs({ 'MULTI', 'EXEC' }) do
    if not redis.acl_check_cmd(command) then return 'the command ' .. command end
  end
  if not redis.acl_check_cmd('RENAMENX', key('any'), key('other')) then return 'the command RENAMENX' end
  for _, name in ipairs({ 'rq:job:any', 'rq:queue:any', 'rq:queues', 'rq:worker:any' }) do
    if not redis.acl_check_cmd('LPOP', name) then return 'the keys rq:*' end
  end
  if not redis.acl_check_cmd('PUBLISH', ENDED_CHANNEL, '') then return 'the channels cedant:*' end
end

local missing = forbidden()
if missing then return redis.error_reply('NOPERM this user may not use ' .. missing) end
