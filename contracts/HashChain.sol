// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

/// @title Walks a session's hash chain towards its root
/// @dev y[i-1] = H(session ID ‖ i-1 as 8 big-endian bytes ‖ y[i]).
/// The 72 bytes of input stay in one place. The word at byte 8 holds the ID's last 24 bytes and then
/// the index, so a step counts that word down and writes its digest over the link at byte 40.
/// These loops are most of a claim's gas, so they take ten steps a turn.
library HashChain {
    /// @notice Hashes `link`, which is y[from], down to y[to] with keccak256. `to` is at most `from`.
    function rewindKeccak256(bytes32 id, bytes32 link, uint256 from, uint256 to) internal pure returns (bytes32 result) {
        assembly {
            function step(word) {
                mstore(8, word)
                mstore(40, keccak256(0, 72))
            }
            // The input overlaps the free memory pointer's top 8 bytes, which are put back.
            let free := mload(0x40)
            mstore(0, id)
            mstore(40, link)
            let word := or(shl(64, id), from)
            let last := or(shl(64, id), to)
            for { let tens := add(last, 9) } gt(word, tens) {} {
                step(sub(word, 1))
                step(sub(word, 2))
                step(sub(word, 3))
                step(sub(word, 4))
                step(sub(word, 5))
                step(sub(word, 6))
                step(sub(word, 7))
                step(sub(word, 8))
                step(sub(word, 9))
                word := sub(word, 10)
                step(word)
            }
            for {} gt(word, last) {} {
                word := sub(word, 1)
                step(word)
            }
            result := mload(40)
            mstore(0x40, free)
        }
    }

    /// @notice The same with sha256.
    function rewindSha256(bytes32 id, bytes32 link, uint256 from, uint256 to) internal view returns (bytes32 result) {
        assembly {
            // The precompile fails only for want of gas, and then too little is left to finish the claim.
            function step(word) {
                mstore(8, word)
                pop(staticcall(gas(), 2, 0, 72, 40, 32))
            }
            let free := mload(0x40)
            mstore(0, id)
            mstore(40, link)
            let word := or(shl(64, id), from)
            let last := or(shl(64, id), to)
            for { let tens := add(last, 9) } gt(word, tens) {} {
                step(sub(word, 1))
                step(sub(word, 2))
                step(sub(word, 3))
                step(sub(word, 4))
                step(sub(word, 5))
                step(sub(word, 6))
                step(sub(word, 7))
                step(sub(word, 8))
                step(sub(word, 9))
                word := sub(word, 10)
                step(word)
            }
            for {} gt(word, last) {} {
                word := sub(word, 1)
                step(word)
            }
            result := mload(40)
            mstore(0x40, free)
        }
    }
}
