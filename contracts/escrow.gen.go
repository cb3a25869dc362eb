// Code generated via abigen V2 - DO NOT EDIT.
// This file is a generated binding and any manual changes will be lost.

package contracts

import (
	"bytes"
	"errors"
	"math/big"

	"github.com/ethereum/go-ethereum/accounts/abi"
	"github.com/ethereum/go-ethereum/accounts/abi/bind/v2"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/core/types"
)

// Reference imports to suppress errors if they are not otherwise used.
var (
	_ = bytes.Equal
	_ = errors.New
	_ = big.NewInt
	_ = common.Big1
	_ = types.BloomLookup
	_ = abi.ConvertType
)

// Claim is an auto generated low-level Go binding around an user-defined struct.
type Claim struct {
	Terms   Terms
	Index   uint32
	Link    [32]byte
	Release bool
}

// Opening is an auto generated low-level Go binding around an user-defined struct.
type Opening struct {
	Terms Terms
	Root  [32]byte
}

// Terms is an auto generated low-level Go binding around an user-defined struct.
type Terms struct {
	Issuer      common.Address
	BandManager common.Address
	Limit       uint32
	UnitPrice   uint64
	Deposit     uint64
	Expiry      uint64
	Hash        uint8
	Binding     [32]byte
}

// EscrowMetaData contains all meta data concerning the Escrow contract.
var EscrowMetaData = bind.MetaData{
	ABI: "[{\"inputs\":[{\"internalType\":\"contractIERC20\",\"name\":\"token\",\"type\":\"address\"}],\"stateMutability\":\"nonpayable\",\"type\":\"constructor\"},{\"anonymous\":false,\"inputs\":[{\"indexed\":true,\"internalType\":\"bytes32\",\"name\":\"id\",\"type\":\"bytes32\"},{\"indexed\":false,\"internalType\":\"uint32\",\"name\":\"index\",\"type\":\"uint32\"},{\"indexed\":false,\"internalType\":\"bytes32\",\"name\":\"link\",\"type\":\"bytes32\"},{\"indexed\":false,\"internalType\":\"uint64\",\"name\":\"payout\",\"type\":\"uint64\"},{\"indexed\":false,\"internalType\":\"bool\",\"name\":\"released\",\"type\":\"bool\"}],\"name\":\"Claimed\",\"type\":\"event\"},{\"anonymous\":false,\"inputs\":[{\"indexed\":true,\"internalType\":\"bytes32\",\"name\":\"id\",\"type\":\"bytes32\"},{\"indexed\":false,\"internalType\":\"uint64\",\"name\":\"refund\",\"type\":\"uint64\"}],\"name\":\"Closed\",\"type\":\"event\"},{\"anonymous\":false,\"inputs\":[{\"indexed\":true,\"internalType\":\"bytes32\",\"name\":\"id\",\"type\":\"bytes32\"},{\"components\":[{\"internalType\":\"address\",\"name\":\"issuer\",\"type\":\"address\"},{\"internalType\":\"address\",\"name\":\"bandManager\",\"type\":\"address\"},{\"internalType\":\"uint32\",\"name\":\"limit\",\"type\":\"uint32\"},{\"internalType\":\"uint64\",\"name\":\"unitPrice\",\"type\":\"uint64\"},{\"internalType\":\"uint64\",\"name\":\"deposit\",\"type\":\"uint64\"},{\"internalType\":\"uint64\",\"name\":\"expiry\",\"type\":\"uint64\"},{\"internalType\":\"uint8\",\"name\":\"hash\",\"type\":\"uint8\"},{\"internalType\":\"bytes32\",\"name\":\"binding\",\"type\":\"bytes32\"}],\"indexed\":false,\"internalType\":\"structTerms\",\"name\":\"terms\",\"type\":\"tuple\"},{\"indexed\":false,\"internalType\":\"bytes32\",\"name\":\"root\",\"type\":\"bytes32\"}],\"name\":\"Opened\",\"type\":\"event\"},{\"anonymous\":false,\"inputs\":[{\"indexed\":true,\"internalType\":\"bytes32\",\"name\":\"id\",\"type\":\"bytes32\"},{\"indexed\":false,\"internalType\":\"bytes4\",\"name\":\"reason\",\"type\":\"bytes4\"}],\"name\":\"Refused\",\"type\":\"event\"},{\"anonymous\":false,\"inputs\":[{\"indexed\":true,\"internalType\":\"bytes32\",\"name\":\"id\",\"type\":\"bytes32\"}],\"name\":\"Revoked\",\"type\":\"event\"},{\"inputs\":[{\"components\":[{\"components\":[{\"internalType\":\"address\",\"name\":\"issuer\",\"type\":\"address\"},{\"internalType\":\"address\",\"name\":\"bandManager\",\"type\":\"address\"},{\"internalType\":\"uint32\",\"name\":\"limit\",\"type\":\"uint32\"},{\"internalType\":\"uint64\",\"name\":\"unitPrice\",\"type\":\"uint64\"},{\"internalType\":\"uint64\",\"name\":\"deposit\",\"type\":\"uint64\"},{\"internalType\":\"uint64\",\"name\":\"expiry\",\"type\":\"uint64\"},{\"internalType\":\"uint8\",\"name\":\"hash\",\"type\":\"uint8\"},{\"internalType\":\"bytes32\",\"name\":\"binding\",\"type\":\"bytes32\"}],\"internalType\":\"structTerms\",\"name\":\"terms\",\"type\":\"tuple\"},{\"internalType\":\"uint32\",\"name\":\"index\",\"type\":\"uint32\"},{\"internalType\":\"bytes32\",\"name\":\"link\",\"type\":\"bytes32\"},{\"internalType\":\"bool\",\"name\":\"release\",\"type\":\"bool\"}],\"internalType\":\"structClaim[]\",\"name\":\"claims\",\"type\":\"tuple[]\"}],\"name\":\"claim\",\"outputs\":[],\"stateMutability\":\"nonpayable\",\"type\":\"function\"},{\"inputs\":[{\"components\":[{\"internalType\":\"address\",\"name\":\"issuer\",\"type\":\"address\"},{\"internalType\":\"address\",\"name\":\"bandManager\",\"type\":\"address\"},{\"internalType\":\"uint32\",\"name\":\"limit\",\"type\":\"uint32\"},{\"internalType\":\"uint64\",\"name\":\"unitPrice\",\"type\":\"uint64\"},{\"internalType\":\"uint64\",\"name\":\"deposit\",\"type\":\"uint64\"},{\"internalType\":\"uint64\",\"name\":\"expiry\",\"type\":\"uint64\"},{\"internalType\":\"uint8\",\"name\":\"hash\",\"type\":\"uint8\"},{\"internalType\":\"bytes32\",\"name\":\"binding\",\"type\":\"bytes32\"}],\"internalType\":\"structTerms[]\",\"name\":\"sessions\",\"type\":\"tuple[]\"}],\"name\":\"close\",\"outputs\":[],\"stateMutability\":\"nonpayable\",\"type\":\"function\"},{\"inputs\":[{\"components\":[{\"components\":[{\"internalType\":\"address\",\"name\":\"issuer\",\"type\":\"address\"},{\"internalType\":\"address\",\"name\":\"bandManager\",\"type\":\"address\"},{\"internalType\":\"uint32\",\"name\":\"limit\",\"type\":\"uint32\"},{\"internalType\":\"uint64\",\"name\":\"unitPrice\",\"type\":\"uint64\"},{\"internalType\":\"uint64\",\"name\":\"deposit\",\"type\":\"uint64\"},{\"internalType\":\"uint64\",\"name\":\"expiry\",\"type\":\"uint64\"},{\"internalType\":\"uint8\",\"name\":\"hash\",\"type\":\"uint8\"},{\"internalType\":\"bytes32\",\"name\":\"binding\",\"type\":\"bytes32\"}],\"internalType\":\"structTerms\",\"name\":\"terms\",\"type\":\"tuple\"},{\"internalType\":\"bytes32\",\"name\":\"root\",\"type\":\"bytes32\"}],\"internalType\":\"structOpening[]\",\"name\":\"openings\",\"type\":\"tuple[]\"}],\"name\":\"open\",\"outputs\":[],\"stateMutability\":\"nonpayable\",\"type\":\"function\"},{\"inputs\":[{\"components\":[{\"internalType\":\"address\",\"name\":\"issuer\",\"type\":\"address\"},{\"internalType\":\"address\",\"name\":\"bandManager\",\"type\":\"address\"},{\"internalType\":\"uint32\",\"name\":\"limit\",\"type\":\"uint32\"},{\"internalType\":\"uint64\",\"name\":\"unitPrice\",\"type\":\"uint64\"},{\"internalType\":\"uint64\",\"name\":\"deposit\",\"type\":\"uint64\"},{\"internalType\":\"uint64\",\"name\":\"expiry\",\"type\":\"uint64\"},{\"internalType\":\"uint8\",\"name\":\"hash\",\"type\":\"uint8\"},{\"internalType\":\"bytes32\",\"name\":\"binding\",\"type\":\"bytes32\"}],\"internalType\":\"structTerms[]\",\"name\":\"sessions\",\"type\":\"tuple[]\"}],\"name\":\"revoke\",\"outputs\":[],\"stateMutability\":\"nonpayable\",\"type\":\"function\"},{\"inputs\":[{\"internalType\":\"bytes32[]\",\"name\":\"ids\",\"type\":\"bytes32[]\"}],\"name\":\"slots\",\"outputs\":[{\"internalType\":\"bytes32[]\",\"name\":\"found\",\"type\":\"bytes32[]\"}],\"stateMutability\":\"view\",\"type\":\"function\"}]",
	ID:  "Escrow",
	Bin: "0x60a03461007f57601f611c9938819003918201601f19168301916001600160401b038311848410176100835780849260209460405283398101031261007f57516001600160a01b038116810361007f57608052604051611c019081610098823960805181818161039b0152818161064301528181610fb501526114700152f35b5f80fd5b634e487b7160e01b5f52604160045260245ffdfe608060405260033611610010575f80fd5b5f3560e01c80621801b0146100a2578063114cccd21461009d5780633ff030be146100985780635903d97c146100935780637808f5721461008e57806382bfefc81461008957806391c8f9f014610084578063bc6222101461007f5763f68841201461007a575f80fd5b610533565b6104e0565b610431565b610351565b6102c5565b6101da565b61015e565b610124565b346101205760207ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffc3601126101205760043567ffffffffffffffff8111610120573660238201121561012057806004013567ffffffffffffffff81116101205736602461012083028401011161012057602461011e92016105c6565b005b5f80fd5b34610120575f7ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffc3601126101205760206040516127108152f35b346101205760207ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffc3601126101205760043567ffffffffffffffff8111610120573660238201121561012057806004013567ffffffffffffffff81116101205736602461016083028401011161012057602461011e92016107cb565b346101205760207ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffc360112610120576004355f90815260208181526040918290205482516001821615158152600282161515928101929092526004811615159282019290925260088083161515606083015282901c62ffffff1660808201527fffffffffffffffffffffffffffffffffffffffffffffffffffffffff0000000090911660a08201528060c081015b0390f35b60206040818301928281528451809452019201905f5b8181106102af5750505090565b82518452602093840193909201916001016102a2565b346101205760207ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffc3601126101205760043567ffffffffffffffff811161012057366023820112156101205780600401359067ffffffffffffffff8211610120573660248360051b830101116101205761028891602461034592016108f0565b6040519182918261028c565b34610120575f7ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffc36011261012057602060405173ffffffffffffffffffffffffffffffffffffffff7f0000000000000000000000000000000000000000000000000000000000000000168152f35b9060207ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffc8301126101205760043567ffffffffffffffff811161012057826023820112156101205780600401359267ffffffffffffffff84116101205760248460081b83010111610120576024019190565b346101205761043f366103bf565b6104476109ae565b7fc2e5347d00000000000000000000000000000000000000000000000000000000905f925b8184106104a15761047c83610f37565b5f7f9b779b17422d0df92223018b32b4d1fa46e071723d6817e2486d003becc55f005d005b90916104d66001916104bc6104b7878787610981565b610991565b6104d06104ca888888610981565b82611511565b91610e88565b930192919061046c565b34610120576101007ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffc36011261012057602061014060405146815230838201526101006004604083013720604051908152f35b3461012057610541366103bf565b9061054a6109ae565b5f917fc2e5347d00000000000000000000000000000000000000000000000000000000915f915b80831061058a5761047c8561058586610f37565b61145f565b9091926001906105ba61059e868587610981565b916105b26105ab84610991565b9384611621565b939091610e88565b95019493019190610571565b916105cf6109ae565b5f9081907fc2e5347d000000000000000000000000000000000000000000000000000000005b848310156106295760019061061e61012085028801916105b261061784610991565b9384610bb3565b9401920191926105f5565b91509350610638919250610f37565b610640610f6c565b907f00000000000000000000000000000000000000000000000000000000000000006040517f23b872dd000000000000000000000000000000000000000000000000000000005f5233600452306024528260445260205f60648180865af160015f5114811615610745575b6040919091525f6060521561070457506106cd906106c7610f6c565b92610791565b036106dc576106da610840565b565b7fee20c618000000000000000000000000000000000000000000000000000000005f5260045ffd5b7f5274afe7000000000000000000000000000000000000000000000000000000005f5273ffffffffffffffffffffffffffffffffffffffff1660045260245ffd5b600181151661075b573d15833b151516166106ab565b503d5f823e3d90fd5b7f4e487b71000000000000000000000000000000000000000000000000000000005f52603260045260245ffd5b9190820180921161079e57565b7f4e487b71000000000000000000000000000000000000000000000000000000005f52601160045260245ffd5b916107d46109ae565b5f9081907fc2e5347d000000000000000000000000000000000000000000000000000000005b8483101561082e5760019061082361016085028801916105b261081c84610991565b938461102f565b9401920191926107fa565b90945061084093506105859150610f37565b5f7f9b779b17422d0df92223018b32b4d1fa46e071723d6817e2486d003becc55f005d565b7f4e487b71000000000000000000000000000000000000000000000000000000005f52604160045260245ffd5b90601f7fffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffe0910116810190811067ffffffffffffffff8211176108d357604052565b610865565b67ffffffffffffffff81116108d35760051b60200190565b916108fa826108d8565b906109086040519283610892565b8282527fffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffe0610935846108d8565b0136602084013781905f5b84811015610979578060051b90818701355f525f60205260405f205485518210156109745760206001938701015201610940565b610764565b509250925050565b91908110156109745760081b0190565b610140906101006040519146835230602084015260408301372090565b7f9b779b17422d0df92223018b32b4d1fa46e071723d6817e2486d003becc55f005c6109fa5760017f9b779b17422d0df92223018b32b4d1fa46e071723d6817e2486d003becc55f005d565b7f3ee5aeb5000000000000000000000000000000000000000000000000000000005f5260045ffd5b73ffffffffffffffffffffffffffffffffffffffff81160361012057565b35610a4a81610a22565b90565b63ffffffff81160361012057565b35610a4a81610a4d565b67ffffffffffffffff81160361012057565b35610a4a81610a65565b60ff81160361012057565b35610a4a81610a81565b35906106da82610a4d565b35906106da82610a65565b35906106da82610a81565b610100909392919360e061012082019573ffffffffffffffffffffffffffffffffffffffff8135610ae781610a22565b16835273ffffffffffffffffffffffffffffffffffffffff6020820135610b0d81610a22565b166020840152610b2f610b2260408301610a96565b63ffffffff166040850152565b610b4f610b3e60608301610aa1565b67ffffffffffffffff166060850152565b610b6f610b5e60808301610aa1565b67ffffffffffffffff166080850152565b610b8f610b7e60a08301610aa1565b67ffffffffffffffff1660a0850152565b610ba8610b9e60c08301610aac565b60ff1660c0850152565b013560e08201520152565b610bd8610bbf83610a40565b73ffffffffffffffffffffffffffffffffffffffff1690565b3303610e6057610bef815f525f60205260405f2090565b54610e385773ffffffffffffffffffffffffffffffffffffffff610c1560208401610a40565b1615610e10576040820163ffffffff610c2d82610a5b565b1615908115610df5575b50610dcd576060820167ffffffffffffffff610c5282610a77565b1615908115610da1575b50610d7957600160ff610c7160c08501610a8c565b1611610d5157610c93610c8660a08401610a77565b67ffffffffffffffff1690565b421015610d2957610d19916080917f1c766fc517a3c269ca792514eec5399f8cbe407b5593df8f7b194e093c1d31a7610d1061010084013560017fffffffffffffffffffffffffffffffffffffffffffffffffffffffff00000000821617610d02855f525f60205260405f2090565b556040519182918683610ab7565b0390a201610a77565b9067ffffffffffffffff5f921690565b50507f203d82d800000000000000000000000000000000000000000000000000000000905f90565b50507f03cb569900000000000000000000000000000000000000000000000000000000905f90565b50507f5f31331900000000000000000000000000000000000000000000000000000000905f90565b905067ffffffffffffffff610dc4610c86610dbe60808701610a77565b93610a77565b9116105f610c5c565b50507f1e0267bb00000000000000000000000000000000000000000000000000000000905f90565b6127109150610e0863ffffffff91610a5b565b16115f610c37565b50507f05874edf00000000000000000000000000000000000000000000000000000000905f90565b50507f65d472ed00000000000000000000000000000000000000000000000000000000905f90565b50507f54ec506300000000000000000000000000000000000000000000000000000000905f90565b907fffffffff0000000000000000000000000000000000000000000000000000000083168015610f2f5760207fa01575a661f581e23cccc6daf45a92dbc127cba208ffb9061c7025e0460edc3491604051908152a27fffffffff0000000000000000000000000000000000000000000000000000000081167fc2e5347d0000000000000000000000000000000000000000000000000000000003610f2a575090565b905090565b505050505f90565b907fffffffff00000000000000000000000000000000000000000000000000000000821615610f6857505f5260045ffd5b9050565b6040517f70a0823100000000000000000000000000000000000000000000000000000000815230600482015260208160248173ffffffffffffffffffffffffffffffffffffffff7f0000000000000000000000000000000000000000000000000000000000000000165afa908115611017575f91610fe8575090565b90506020813d60201161100f575b8161100360209383610892565b81010312610120575190565b3d9150610ff6565b6040513d5f823e3d90fd5b3580151581036101205790565b915f92611043815f525f60205260405f2090565b5492611054610bbf60208301610a40565b330361143557831561140b57600884166113e157600484166113b75761107f610c8660a08301610a77565b42101561138d5761109c611094600886901c81565b62ffffff1690565b936110b66110ad6101008401610a5b565b63ffffffff1690565b91858311156112cf576110ce6110ad60408301610a5b565b83116112a357606081016110e4610c8682610a77565b84026110f5610c8660808501610a77565b1061127657610c8661110691610a77565b868403029560ff61111960c08401610a8c565b166112605761112f908461012084013587611991565b7fffffffffffffffffffffffffffffffffffffffffffffffffffffffff0000000080841691160361123457906112266111ed7fde533d8db868e68c409d5e16b4173a682ee06c5b65c8b94b060207cde6d6f80b9493610120810135936101406111988760081b90565b7fffffffffffffffffffffffffffffffffffffffffffffffffffffffff000000008716179201916111c883611022565b1561122b5760ff6004925b1617176111e7885f525f60205260405f2090565b55611022565b6040805163ffffffff9095168552602085019390935267ffffffffffffffff881692840192909252901515606083015281906080820190565b0390a2565b60ff5f926111d3565b507f8efb5ae50000000000000000000000000000000000000000000000000000000095505f9450505050565b61127190846101208401358761176e565b61112f565b507f890f721b0000000000000000000000000000000000000000000000000000000096505f955050505050565b507facdd793a0000000000000000000000000000000000000000000000000000000095505f9450505050565b6112e69193959496506112ea925061014001611022565b1590565b611364577fde533d8db868e68c409d5e16b4173a682ee06c5b65c8b94b060207cde6d6f80b91600463ffffffff921761132a855f525f60205260405f2090565b5561135b6040519283921682606060019193929363ffffffff60808201951681525f60208201525f60408201520152565b0390a25f905f90565b5050507f7faaeda400000000000000000000000000000000000000000000000000000000905f90565b507f203d82d80000000000000000000000000000000000000000000000000000000093505f925050565b507f63b4904e0000000000000000000000000000000000000000000000000000000093505f925050565b507f9acb7e520000000000000000000000000000000000000000000000000000000093505f925050565b507f6d36408a0000000000000000000000000000000000000000000000000000000093505f925050565b507f21730ad30000000000000000000000000000000000000000000000000000000093505f925050565b801561150e5761146d610f6c565b907f00000000000000000000000000000000000000000000000000000000000000006040517fa9059cbb000000000000000000000000000000000000000000000000000000005f52336004528260245260205f60448180865af160015f51148116156114f8575b6040919091521561070457506114f1906114ec610f6c565b610791565b036106dc57565b600181151661075b573d15833b151516166114d4565b50565b9190915f92815f525f60205261152e610bbf60405f205492610a40565b33036115fa5780156115d357600881166115ac57600281166115855760021761155e825f525f60205260405f2090565b557fe5af7daed5ab2a2dc5f98d53619f05089c0c14d11a6621f6b906a2366c9a7ab35f80a2565b507f905e710700000000000000000000000000000000000000000000000000000000925050565b507f9acb7e5200000000000000000000000000000000000000000000000000000000925050565b507f6d36408a00000000000000000000000000000000000000000000000000000000925050565b507f54ec506300000000000000000000000000000000000000000000000000000000925050565b915f92611635815f525f60205260405f2090565b5492611643610bbf82610a40565b330361173357831561140b57600884166113e15760048416158061171c575b6116f2578067ffffffffffffffff61167e608060089401610a77565b9161169e610c8660606116976110946110948c60081c90565b9301610a77565b0291160393176116b5825f525f60205260405f2090565b5560405167ffffffffffffffff841681527f5dadb9327f31617894c84554ca8e2073b38829ec9d8ebf4a7fdb00f45be25686908060208101611226565b507f085de6250000000000000000000000000000000000000000000000000000000093505f925050565b5061172c610c8660a08301610a77565b4210611662565b507f54ec50630000000000000000000000000000000000000000000000000000000093505f925050565b6008526020602860485f60025afa50565b9392909360405194815f5260285260401b918217911790600982015b8082116117d757505b8181116117a557505060285191604052565b7fffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff01906117d18261175d565b90611793565b9190806118267fffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff7ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff6930161175d565b6118517ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffe820161175d565b61187c7ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffd820161175d565b6118a77ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffc820161175d565b6118d27ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffb820161175d565b6118fd7ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffa820161175d565b6119287ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff9820161175d565b6119537ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff8820161175d565b61197e7ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff7820161175d565b01916119898361175d565b91909161178a565b9392909360405194815f5260285260401b918217911790600982015b808211611a0157505b8181116119c857505060285191604052565b7fffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff01906119fb8260085260485f20602852565b906119b6565b919080611a577fffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff7ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff6930160085260485f20602852565b611a897ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffe820160085260485f20602852565b611abb7ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffd820160085260485f20602852565b611aed7ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffc820160085260485f20602852565b611b1f7ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffb820160085260485f20602852565b611b517ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffa820160085260485f20602852565b611b837ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff9820160085260485f20602852565b611bb57ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff8820160085260485f20602852565b611be77ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff7820160085260485f20602852565b0191611bf98360085260485f20602852565b9190916119ad56",
}

// Escrow is an auto generated Go binding around an Ethereum contract.
type Escrow struct {
	abi abi.ABI
}

// GetABI returns the ABI associated with this contract binding.
func (c *Escrow) GetABI() abi.ABI {
	return c.abi
}

// NewEscrow creates a new instance of Escrow.
func NewEscrow() *Escrow {
	parsed, err := EscrowMetaData.ParseABI()
	if err != nil {
		panic(errors.New("invalid ABI: " + err.Error()))
	}
	return &Escrow{abi: *parsed}
}

// Instance creates a wrapper for a deployed contract instance at the given address.
// Use this to create the instance object passed to abigen v2 library functions Call, Transact, etc.
func (c *Escrow) Instance(backend bind.ContractBackend, addr common.Address) *bind.BoundContract {
	return bind.NewBoundContract(addr, c.abi, backend, backend, backend)
}

// PackConstructor is the Go binding used to pack the parameters required for
// contract deployment.
//
// Solidity: constructor(address token) returns()
func (escrow *Escrow) PackConstructor(token common.Address) []byte {
	enc, err := escrow.abi.Pack("", token)
	if err != nil {
		panic(err)
	}
	return enc
}

// PackClaim is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x3ff030be.  This method will panic if any
// invalid/nil inputs are passed.
//
// Solidity: function claim(((address,address,uint32,uint64,uint64,uint64,uint8,bytes32),uint32,bytes32,bool)[] claims) returns()
func (escrow *Escrow) PackClaim(claims []Claim) []byte {
	enc, err := escrow.abi.Pack("claim", claims)
	if err != nil {
		panic(err)
	}
	return enc
}

// TryPackClaim is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x3ff030be.  This method will return an error
// if any inputs are invalid/nil.
//
// Solidity: function claim(((address,address,uint32,uint64,uint64,uint64,uint8,bytes32),uint32,bytes32,bool)[] claims) returns()
func (escrow *Escrow) TryPackClaim(claims []Claim) ([]byte, error) {
	return escrow.abi.Pack("claim", claims)
}

// PackClose is the Go binding used to pack the parameters required for calling
// the contract method with ID 0xf6884120.  This method will panic if any
// invalid/nil inputs are passed.
//
// Solidity: function close((address,address,uint32,uint64,uint64,uint64,uint8,bytes32)[] sessions) returns()
func (escrow *Escrow) PackClose(sessions []Terms) []byte {
	enc, err := escrow.abi.Pack("close", sessions)
	if err != nil {
		panic(err)
	}
	return enc
}

// TryPackClose is the Go binding used to pack the parameters required for calling
// the contract method with ID 0xf6884120.  This method will return an error
// if any inputs are invalid/nil.
//
// Solidity: function close((address,address,uint32,uint64,uint64,uint64,uint8,bytes32)[] sessions) returns()
func (escrow *Escrow) TryPackClose(sessions []Terms) ([]byte, error) {
	return escrow.abi.Pack("close", sessions)
}

// PackOpen is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x001801b0.  This method will panic if any
// invalid/nil inputs are passed.
//
// Solidity: function open(((address,address,uint32,uint64,uint64,uint64,uint8,bytes32),bytes32)[] openings) returns()
func (escrow *Escrow) PackOpen(openings []Opening) []byte {
	enc, err := escrow.abi.Pack("open", openings)
	if err != nil {
		panic(err)
	}
	return enc
}

// TryPackOpen is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x001801b0.  This method will return an error
// if any inputs are invalid/nil.
//
// Solidity: function open(((address,address,uint32,uint64,uint64,uint64,uint8,bytes32),bytes32)[] openings) returns()
func (escrow *Escrow) TryPackOpen(openings []Opening) ([]byte, error) {
	return escrow.abi.Pack("open", openings)
}

// PackRevoke is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x91c8f9f0.  This method will panic if any
// invalid/nil inputs are passed.
//
// Solidity: function revoke((address,address,uint32,uint64,uint64,uint64,uint8,bytes32)[] sessions) returns()
func (escrow *Escrow) PackRevoke(sessions []Terms) []byte {
	enc, err := escrow.abi.Pack("revoke", sessions)
	if err != nil {
		panic(err)
	}
	return enc
}

// TryPackRevoke is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x91c8f9f0.  This method will return an error
// if any inputs are invalid/nil.
//
// Solidity: function revoke((address,address,uint32,uint64,uint64,uint64,uint8,bytes32)[] sessions) returns()
func (escrow *Escrow) TryPackRevoke(sessions []Terms) ([]byte, error) {
	return escrow.abi.Pack("revoke", sessions)
}

// PackSlots is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x7808f572.  This method will panic if any
// invalid/nil inputs are passed.
//
// Solidity: function slots(bytes32[] ids) view returns(bytes32[] found)
func (escrow *Escrow) PackSlots(ids [][32]byte) []byte {
	enc, err := escrow.abi.Pack("slots", ids)
	if err != nil {
		panic(err)
	}
	return enc
}

// TryPackSlots is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x7808f572.  This method will return an error
// if any inputs are invalid/nil.
//
// Solidity: function slots(bytes32[] ids) view returns(bytes32[] found)
func (escrow *Escrow) TryPackSlots(ids [][32]byte) ([]byte, error) {
	return escrow.abi.Pack("slots", ids)
}

// UnpackSlots is the Go binding that unpacks the parameters returned
// from invoking the contract method with ID 0x7808f572.
//
// Solidity: function slots(bytes32[] ids) view returns(bytes32[] found)
func (escrow *Escrow) UnpackSlots(data []byte) ([][32]byte, error) {
	out, err := escrow.abi.Unpack("slots", data)
	if err != nil {
		return *new([][32]byte), err
	}
	out0 := *abi.ConvertType(out[0], new([][32]byte)).(*[][32]byte)
	return out0, nil
}

// EscrowClaimed represents a Claimed event raised by the Escrow contract.
type EscrowClaimed struct {
	Id       [32]byte
	Index    uint32
	Link     [32]byte
	Payout   uint64
	Released bool
	Raw      *types.Log // Blockchain specific contextual infos
}

const EscrowClaimedEventName = "Claimed"

// ContractEventName returns the user-defined event name.
func (EscrowClaimed) ContractEventName() string {
	return EscrowClaimedEventName
}

// UnpackClaimedEvent is the Go binding that unpacks the event data emitted
// by contract.
//
// Solidity: event Claimed(bytes32 indexed id, uint32 index, bytes32 link, uint64 payout, bool released)
func (escrow *Escrow) UnpackClaimedEvent(log *types.Log) (*EscrowClaimed, error) {
	event := "Claimed"
	if len(log.Topics) == 0 {
		return nil, bind.ErrNoEventSignature
	}
	if log.Topics[0] != escrow.abi.Events[event].ID {
		return nil, bind.ErrEventSignatureMismatch
	}
	out := new(EscrowClaimed)
	if len(log.Data) > 0 {
		if err := escrow.abi.UnpackIntoInterface(out, event, log.Data); err != nil {
			return nil, err
		}
	}
	var indexed abi.Arguments
	for _, arg := range escrow.abi.Events[event].Inputs {
		if arg.Indexed {
			indexed = append(indexed, arg)
		}
	}
	if err := abi.ParseTopics(out, indexed, log.Topics[1:]); err != nil {
		return nil, err
	}
	out.Raw = log
	return out, nil
}

// EscrowClosed represents a Closed event raised by the Escrow contract.
type EscrowClosed struct {
	Id     [32]byte
	Refund uint64
	Raw    *types.Log // Blockchain specific contextual infos
}

const EscrowClosedEventName = "Closed"

// ContractEventName returns the user-defined event name.
func (EscrowClosed) ContractEventName() string {
	return EscrowClosedEventName
}

// UnpackClosedEvent is the Go binding that unpacks the event data emitted
// by contract.
//
// Solidity: event Closed(bytes32 indexed id, uint64 refund)
func (escrow *Escrow) UnpackClosedEvent(log *types.Log) (*EscrowClosed, error) {
	event := "Closed"
	if len(log.Topics) == 0 {
		return nil, bind.ErrNoEventSignature
	}
	if log.Topics[0] != escrow.abi.Events[event].ID {
		return nil, bind.ErrEventSignatureMismatch
	}
	out := new(EscrowClosed)
	if len(log.Data) > 0 {
		if err := escrow.abi.UnpackIntoInterface(out, event, log.Data); err != nil {
			return nil, err
		}
	}
	var indexed abi.Arguments
	for _, arg := range escrow.abi.Events[event].Inputs {
		if arg.Indexed {
			indexed = append(indexed, arg)
		}
	}
	if err := abi.ParseTopics(out, indexed, log.Topics[1:]); err != nil {
		return nil, err
	}
	out.Raw = log
	return out, nil
}

// EscrowOpened represents a Opened event raised by the Escrow contract.
type EscrowOpened struct {
	Id    [32]byte
	Terms Terms
	Root  [32]byte
	Raw   *types.Log // Blockchain specific contextual infos
}

const EscrowOpenedEventName = "Opened"

// ContractEventName returns the user-defined event name.
func (EscrowOpened) ContractEventName() string {
	return EscrowOpenedEventName
}

// UnpackOpenedEvent is the Go binding that unpacks the event data emitted
// by contract.
//
// Solidity: event Opened(bytes32 indexed id, (address,address,uint32,uint64,uint64,uint64,uint8,bytes32) terms, bytes32 root)
func (escrow *Escrow) UnpackOpenedEvent(log *types.Log) (*EscrowOpened, error) {
	event := "Opened"
	if len(log.Topics) == 0 {
		return nil, bind.ErrNoEventSignature
	}
	if log.Topics[0] != escrow.abi.Events[event].ID {
		return nil, bind.ErrEventSignatureMismatch
	}
	out := new(EscrowOpened)
	if len(log.Data) > 0 {
		if err := escrow.abi.UnpackIntoInterface(out, event, log.Data); err != nil {
			return nil, err
		}
	}
	var indexed abi.Arguments
	for _, arg := range escrow.abi.Events[event].Inputs {
		if arg.Indexed {
			indexed = append(indexed, arg)
		}
	}
	if err := abi.ParseTopics(out, indexed, log.Topics[1:]); err != nil {
		return nil, err
	}
	out.Raw = log
	return out, nil
}

// EscrowRefused represents a Refused event raised by the Escrow contract.
type EscrowRefused struct {
	Id     [32]byte
	Reason [4]byte
	Raw    *types.Log // Blockchain specific contextual infos
}

const EscrowRefusedEventName = "Refused"

// ContractEventName returns the user-defined event name.
func (EscrowRefused) ContractEventName() string {
	return EscrowRefusedEventName
}

// UnpackRefusedEvent is the Go binding that unpacks the event data emitted
// by contract.
//
// Solidity: event Refused(bytes32 indexed id, bytes4 reason)
func (escrow *Escrow) UnpackRefusedEvent(log *types.Log) (*EscrowRefused, error) {
	event := "Refused"
	if len(log.Topics) == 0 {
		return nil, bind.ErrNoEventSignature
	}
	if log.Topics[0] != escrow.abi.Events[event].ID {
		return nil, bind.ErrEventSignatureMismatch
	}
	out := new(EscrowRefused)
	if len(log.Data) > 0 {
		if err := escrow.abi.UnpackIntoInterface(out, event, log.Data); err != nil {
			return nil, err
		}
	}
	var indexed abi.Arguments
	for _, arg := range escrow.abi.Events[event].Inputs {
		if arg.Indexed {
			indexed = append(indexed, arg)
		}
	}
	if err := abi.ParseTopics(out, indexed, log.Topics[1:]); err != nil {
		return nil, err
	}
	out.Raw = log
	return out, nil
}

// EscrowRevoked represents a Revoked event raised by the Escrow contract.
type EscrowRevoked struct {
	Id  [32]byte
	Raw *types.Log // Blockchain specific contextual infos
}

const EscrowRevokedEventName = "Revoked"

// ContractEventName returns the user-defined event name.
func (EscrowRevoked) ContractEventName() string {
	return EscrowRevokedEventName
}

// UnpackRevokedEvent is the Go binding that unpacks the event data emitted
// by contract.
//
// Solidity: event Revoked(bytes32 indexed id)
func (escrow *Escrow) UnpackRevokedEvent(log *types.Log) (*EscrowRevoked, error) {
	event := "Revoked"
	if len(log.Topics) == 0 {
		return nil, bind.ErrNoEventSignature
	}
	if log.Topics[0] != escrow.abi.Events[event].ID {
		return nil, bind.ErrEventSignatureMismatch
	}
	out := new(EscrowRevoked)
	if len(log.Data) > 0 {
		if err := escrow.abi.UnpackIntoInterface(out, event, log.Data); err != nil {
			return nil, err
		}
	}
	var indexed abi.Arguments
	for _, arg := range escrow.abi.Events[event].Inputs {
		if arg.Indexed {
			indexed = append(indexed, arg)
		}
	}
	if err := abi.ParseTopics(out, indexed, log.Topics[1:]); err != nil {
		return nil, err
	}
	out.Raw = log
	return out, nil
}
