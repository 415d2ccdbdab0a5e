# Sourced by real_cluster, inside its namespaces. Starts a Grid Engine of one node from the Debian
# packages in $work/packages. Its queue has the shell csh, as many have, and the environment smp.
packages="$work/packages/usr"
defaults="$packages/share/gridengine"
export SGE_ROOT="$work/sge" SGE_CELL=default SGE_QMASTER_PORT=6444 SGE_EXECD_PORT=6445
export PATH="$packages/lib/gridengine:$PATH"
export LD_LIBRARY_PATH="$packages/lib/gridengine:$packages/lib/$(uname -m)-linux-gnu"

# Grid Engine refuses a host called localhost, and looks for one library in a fixed place.
hostname node
echo "127.0.0.1 node localhost" >hosts
mount --bind hosts /etc/hosts
mount -t overlay overlay -o "lowerdir=$packages/lib:/usr/lib" /usr/lib

mkdir -p "$SGE_ROOT"/{default/common,bin,lib,utilbin,spooldb,qmaster/job_scripts,execd}
architecture="$("$defaults/util/arch")"
ln -s "$defaults/util" "$SGE_ROOT/util"
for folder in bin lib utilbin; do
    ln -s "$packages/lib/gridengine" "$SGE_ROOT/$folder/$architecture"
done
hostname >"$SGE_ROOT/default/common/act_qmaster"

# Copies a file of settings from standard input, in this root and with the given KEY=VALUE.
with_settings() {
    local edits=(-e "s|/var/spool/gridengine|$SGE_ROOT|") setting
    for setting; do edits+=(-e "s|^${setting%%=*} .*|${setting%%=*} ${setting#*=}|"); done
    sed "${edits[@]}"
}
with_settings admin_user=none "binary_path=$SGE_ROOT/bin" \
    <"$defaults/default-bootstrap" >"$SGE_ROOT/default/common/bootstrap"
with_settings min_uid=0 min_gid=0 mailer=/bin/true login_shells=none load_report_time=00:00:05 \
    execd_params=INHERIT_ENV=true <"$defaults/default-configuration" >settings
spoolinit berkeleydb libspoolb "$SGE_ROOT/spooldb" init
spooldefaults.bin configuration settings
spooldefaults.bin complexes "$defaults/util/resources/centry"
spooldefaults.bin usersets "$defaults/util/resources/usersets"
spooldefaults.bin managers root
sge_qmaster
await qconf -as node
sge_execd

cat >settings <<END
pe_name            smp
slots              8
allocation_rule    \$pe_slots
urgency_slots      min
job_is_first_task  TRUE
$(printf '%s FALSE\n' control_slaves accounting_summary)
$(printf '%s NONE\n' user_lists xuser_lists start_proc_args stop_proc_args qsort_args)
END
qconf -Ap settings
qconf -sq | with_settings qname=main hostlist=node slots=8 pe_list=smp load_thresholds=NONE \
    shell=/bin/csh "tmpdir=$work" >settings
qconf -Aq settings
qconf -ssconf | with_settings schedule_interval=0:0:2 >settings
qconf -Msconf settings
