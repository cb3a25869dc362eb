package node

import "golang.org/x/sys/unix"

// freeDisk is how many bytes the home may still write.
func (n *Node) freeDisk() (bytes uint64, known bool) {
	if n.rig.FreeDisk != nil {
		return n.rig.FreeDisk(), true
	}
	var stats unix.Statfs_t
	if unix.Statfs(n.home.dir, &stats) != nil {
		return 0, false
	}
	return stats.Bavail * uint64(stats.Bsize), true
}
