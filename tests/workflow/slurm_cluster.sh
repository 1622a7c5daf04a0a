#!/bin/bash
# slurm_cluster.sh FOLDER with|without COMMAND...
# Runs COMMAND beside a one-node SLURM, with or without accounting. Call it through `unshare`, with
# its own mounts, network, host name and process table: it then sees no other SLURM, nothing else
# sees it, and its daemons end with it.
set -euo pipefail
[ $$ = 1 ] || { echo "Run this in namespaces of its own." >&2; exit 1; }
folder=$1 accounting=$2
shift 2
unset "${!SLURM_@}" "${!SBATCH_@}"
PATH=$PATH:/usr/sbin
ip link set lo up
# SLURM looks addresses up only if some device has one besides 127.0.0.1.
ip address add 127.0.0.2/8 dev lo
hostname localhost
# The executor plugin drops SLURM_CONF, so the config has to be in the default place.
mount -t tmpfs none /etc/slurm
mount -t tmpfs none /run
mkdir -p /run/munge /run/state /run/spool "$folder"

wait_for() {
    for _ in $(seq 600); do "$@" >/dev/null 2>&1 && return; sleep 0.2; done
    tail "$folder"/*.log >&2
    return 1
}

mungekey --create --keyfile /run/munge/key
munged --force --key-file /run/munge/key --log-file "$folder/munge.log" --seed-file /run/munge/seed

cat >/etc/slurm/slurm.conf <<EOF
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
StateSaveLocation=/run/state
SlurmdSpoolDir=/run/spool
SlurmctldLogFile=$folder/slurmctld.log
SlurmdLogFile=$folder/slurmd.log
JobCompType=jobcomp/filetxt
JobCompLoc=$folder/jobs.txt
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MinJobAge=600
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=32000
PartitionName=usual Nodes=localhost Default=YES
PartitionName=brains Nodes=localhost
EOF

if [ "$accounting" = with ]; then
    mariadb-install-db --no-defaults --user=root --datadir=/run/db >"$folder/db.log" 2>&1
    mariadbd --no-defaults --user=root --datadir=/run/db --socket=/run/db.sock \
        --bind-address=127.0.0.1 >>"$folder/db.log" 2>&1 &
    wait_for mariadb --no-defaults --socket=/run/db.sock \
        -e "create user slurm@'127.0.0.1'; grant all on *.* to slurm@'127.0.0.1'"
    (umask 077 && cat >/etc/slurm/slurmdbd.conf) <<EOF
DbdHost=localhost
SlurmUser=root
LogFile=$folder/slurmdbd.log
StorageType=accounting_storage/mysql
StorageHost=127.0.0.1
StorageUser=slurm
EOF
    cat >>/etc/slurm/slurm.conf <<EOF
AccountingStorageType=accounting_storage/slurmdbd
AccountingStorageHost=127.0.0.1
AccountingStorageEnforce=associations
EOF
    slurmdbd
    wait_for sacctmgr --immediate add cluster test
    sacctmgr --immediate add account lab >/dev/null
    sacctmgr --immediate add user root account=lab >/dev/null
fi

slurmctld
slurmd
wait_for bash -c 'sinfo --noheader --format %t | grep -qx idle'
"$@"
scontrol --oneliner show jobs >"$folder/submissions.txt"
