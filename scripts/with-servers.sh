#!/usr/bin/env bash
# Runs a command while Debian's Redis, Postgres, MariaDB and RabbitMQ listen on free ports of 127.0.0.1.
# It gets REDIS_PORT, POSTGRES_PORT, MARIADB_PORT and RABBITMQ_PORT, and POSTGRES_LOG and MARIADB_LOG.
# SERVERS='redis postgres' starts only those. One whose port is set already is taken to be running.
set -euo pipefail

data=$(mktemp -d)
chmod 755 "$data"
pids=()
trap 'kill "${pids[@]}" 2>/dev/null || true; wait; rm -rf "$data"' EXIT

# Sets each named variable to a port. All are held at once, since a port that no server has bound yet may be given again.
pick_ports() {
  local ports
  ports=$(node -e "
    const servers = Array.from({ length: $# }, () => net.createServer().listen(0, '127.0.0.1').unref());
    Promise.all(servers.map((server) => events.once(server, 'listening')))
      .then(() => console.log(servers.map((server) => server.address().port).join(' ')));")
  read -r "$@" <<<"$ports"
}

start_redis() {
  exec redis-server --bind 127.0.0.1 --port "$REDIS_PORT" --save '' --dir "$data"
}
redis_answers() { redis-cli -p "$REDIS_PORT" ping; }

# The user is postgres, with no password.
start_postgres() {
  local bin as_owner=()
  bin=$(printf '%s\n' /usr/lib/postgresql/*/bin | sort -V | tail -1)
  mkdir "$data/postgres"
  if ((EUID == 0)); then # Postgres refuses to run as root.
    chown postgres "$data/postgres"
    as_owner=(setpriv --reuid postgres --regid postgres --clear-groups)
  fi
  "${as_owner[@]}" "$bin/initdb" --no-sync --auth trust --username postgres --encoding UTF8 --locale C "$data/postgres"
  exec "${as_owner[@]}" "$bin/postgres" -D "$data/postgres" -h 127.0.0.1 -p "$POSTGRES_PORT" -k '' \
    -c fsync=off -c max_connections=200 -c shared_preload_libraries=pg_stat_statements
}
postgres_answers() { pg_isready -h 127.0.0.1 -p "$POSTGRES_PORT"; }

# The user is root, with no password, and the database is test.
start_mariadb() {
  local options=(--no-defaults --user="$(id -un)" --datadir="$data/mariadb" --innodb-flush-log-at-trx-commit=0)
  mariadb-install-db "${options[@]}" --auth-root-authentication-method=normal
  exec mariadbd "${options[@]}" --bind-address=127.0.0.1 --port="$MARIADB_PORT" --character-set-server=utf8mb4 \
    --socket="$data/mariadb.sock"
}
mariadb_answers() { mariadb-admin --no-defaults -h 127.0.0.1 -P "$MARIADB_PORT" -u root status; }

# The user and the password are guest. Erlang's port mapper is ours too, so that none is left running.
start_rabbitmq() {
  mkdir "$data/rabbitmq"
  cd "$data/rabbitmq"
  export HOME=$PWD ERL_EPMD_ADDRESS=127.0.0.1 ERL_EPMD_PORT=$epmd_port RABBITMQ_DIST_PORT=$dist_port
  epmd &
  echo 'distribution.listener.interface = 127.0.0.1' >rabbitmq.conf
  RABBITMQ_NODENAME=rabbit@localhost RABBITMQ_NODE_IP_ADDRESS=127.0.0.1 RABBITMQ_NODE_PORT=$RABBITMQ_PORT \
    RABBITMQ_CONFIG_FILE=$PWD/rabbitmq.conf RABBITMQ_ENABLED_PLUGINS_FILE=$PWD/plugins RABBITMQ_MNESIA_BASE=$PWD \
    RABBITMQ_LOG_BASE=$PWD RABBITMQ_LOGS=- \
    RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS='+sbwt none -start_epmd false -kernel inet_dist_use_interface {127,0,0,1}' \
    /usr/lib/rabbitmq/bin/rabbitmq-server &
  trap 'kill $(jobs -p); wait' EXIT
  wait $!
}
rabbitmq_answers() { grep -q 'Server startup complete' "$data/rabbitmq.log"; }

started=()
variables=()
for server in ${SERVERS:-redis postgres mariadb rabbitmq}; do
  port=${server^^}_PORT
  [[ -z ${!port:-} ]] || continue
  started+=("$server")
  variables+=("$port")
done
pick_ports "${variables[@]}" epmd_port dist_port

for server in "${started[@]}"; do
  export "${server^^}_PORT" "${server^^}_LOG=$data/$server.log"
  "start_$server" &>"$data/$server.log" &
  pids+=($!)
done

for index in "${!started[@]}"; do
  server=${started[index]}
  until "${server}_answers" &>/dev/null; do
    if ((SECONDS > 180)) || ! kill -0 "${pids[index]}" 2>/dev/null; then
      echo "$server did not start. CONTRIBUTING.md names the packages that it takes. Its log ends:" >&2
      tail -20 "$data/$server.log" >&2
      exit 1
    fi
    sleep 0.2
  done
done

"$@"
